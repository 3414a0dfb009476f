#include "gateway/path.hpp"

#include "harness/workloads.hpp"

namespace takt::bench {
namespace {

class PathOfSides final : public Path {
 public:
  PathOfSides(Traffic traffic, const std::function<std::unique_ptr<Side>(bool)>& open)
      : count_{traffic.count} {
    run_pinned({[] {}, [&] { far_ = open(true); }});
    run_pinned({[&] { near_ = open(false); }});
  }

  Sample round_trip() override {
    Sample sample;
    const auto exchange = [&](std::uint64_t number) {
      near_->send(number);
      near_->receive(number);
    };
    const auto echo = [&] {
      for (std::uint64_t number = 1; number <= exchanges(count_); ++number) {
        far_->receive(number);
        far_->send(number);
      }
    };
    run_pinned({[&] { sample = time_exchanges(count_, exchange); }, echo});
    return sample;
  }

  /// From the first send to the answer to the last, so that nothing queued beforehand counts.
  Sample stream() override {
    Sample sample;
    const auto produce = [&] {
      for (const std::uint64_t part : {count_ / 10, count_}) {
        const Stopwatch stopwatch;
        for (std::uint64_t number = 1; number <= part; ++number) {
          near_->send(number);
        }
        near_->receive(part);
        sample.cost = stopwatch.nanoseconds() / static_cast<double>(part);
      }
    };
    const auto consume = [&] {
      for (const std::uint64_t part : {count_ / 10, count_}) {
        for (std::uint64_t number = 1; number <= part; ++number) {
          far_->receive(number);
        }
        far_->send(part);
      }
    };
    run_pinned({produce, consume});
    return sample;
  }

 private:
  std::uint64_t count_;
  std::unique_ptr<Side> far_;
  std::unique_ptr<Side> near_;
};

}  // namespace

std::unique_ptr<Path> path_between(Traffic traffic,
                                   const std::function<std::unique_ptr<Side>(bool)>& open) {
  return std::make_unique<PathOfSides>(traffic, open);
}

}  // namespace takt::bench
