// A lost wake-up shows as a deadlock, because nobody here sleeps with a deadline.

#include <array>
#include <vector>

#include <takt/core/detail/signal.hpp>
#include <takt/core/nbb.hpp>

#include "model/check.hpp"

namespace takt::model {
namespace {

class SleepingNbbModel : public Model {
 public:
  explicit SleepingNbbModel(unsigned messages)
      : buffer_{messages, retry::Notify{{Duration::zero()}}} {}

  void run(unsigned thread) override {
    for (std::uint64_t number = 1; number <= buffer_.capacity(); ++number) {
      Pair pair = Pair::of(number);
      const Status status =
          thread == 0 ? buffer_.send(pair) : buffer_.receive(pair, Duration::max());
      require(status == Status::ok && Pair::read(&pair) == number, "each message arrives");
    }
  }

 private:
  Nbb<Pair, retry::Notify> buffer_;
};

/// One thread serves several sources as an executor does. It leaves their signals armed, and looks
/// only at those whose flag is raised. With `unfenced`, notifiers start without their fence.
class BellModel : public Model {
 public:
  BellModel(unsigned sources, unsigned changes, bool unfenced)
      : sources_(sources), changes_{changes} {
    for (unsigned source = 0; source < sources; ++source) {
      notifiers_.emplace_back(&signals_[source], std::span{&bell_, 1}, 1);
      if (unfenced) {
        notifiers_.back().notify();
      }
    }
  }

  void run(unsigned thread) override {
    if (thread == sources_) {
      serve();
      return;
    }
    for (unsigned change = 1; change <= changes_; ++change) {
      values_[thread].store(change, std::memory_order_relaxed);
      notifiers_[thread].notify();
    }
  }

 private:
  void serve() {
    unsigned finished = 0;
    const auto look = [&](std::size_t source) {
      finished |= values_[source].load(std::memory_order_relaxed) == changes_ ? 1U << source : 0;
    };
    for (unsigned source = 0; source < sources_; ++source) {
      detail::Signal{&signals_[source]}.arm(0, source);
      look(source);
    }
    while (finished + 1 != 1U << sources_) {
      bell_.sleep(detail::never);
      bell_.collect(look);
      yield();
    }
  }

  unsigned sources_;
  unsigned changes_;
  detail::Block memory_{detail::Bell::bytes(2)};
  detail::Bell bell_{memory_.data(), 2};
  std::array<detail::Word, 2> signals_{};
  std::array<detail::Word, 2> values_{};
  std::vector<detail::Notifier> notifiers_;
};

TEST(WakeCheck, WakesAConsumerThatSleepsOnAnNbb) {
  EXPECT_TRUE(holds<SleepingNbbModel>(2, preemptions(4), 1U));
  EXPECT_TRUE(holds<SleepingNbbModel>(2, random_runs(10'000), 3U));
}

TEST(WakeCheck, LosesNoFlagWithOrWithoutTheNotifiersFence) {
  for (const bool unfenced : {false, true}) {
    EXPECT_TRUE(holds<BellModel>(2, exhaustive, 1U, 1U, unfenced));
    EXPECT_TRUE(holds<BellModel>(3, random_runs(20'000), 2U, 2U, unfenced));
  }
}

}  // namespace
}  // namespace takt::model
