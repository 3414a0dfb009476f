// A control loop that does all that a component can, and the load on it.

#include <dlfcn.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <chrono>
#include <cstdint>
#include <cstdio>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include <takt/takt.hpp>

namespace {

using namespace std::chrono_literals;

#ifdef __OPTIMIZE__
/// Longer than a run of notifications after which a producer leaves out its fence.
constexpr std::uint64_t burst = 3000;
#else
/// With more, unoptimised code may never catch up, so that nobody sleeps or is woken.
constexpr std::uint64_t burst = 300;
#endif

class ControlLoop : public takt::Component {
 public:
  explicit ControlLoop(takt::Setup& setup)
      : commands_{setup.output<std::uint64_t>("commands")},
        unread_{setup.output<std::uint64_t>("unread")},
        pose_{setup.output<double>("pose")},
        limit_{setup.input<double>("limit")},
        misbehaves_{setup.param("misbehaves", false)} {
    setup.on_message<std::uint64_t>("samples", [this](std::uint64_t) { ++samples_; });
    setup.on_message<std::string>("map", [this](const std::string&) { ++maps_; });
    planner_ = setup.client<std::uint64_t, std::uint64_t>(
        "plan",
        [this](const takt::Reply<std::uint64_t>& reply) { ++(reply ? replies_ : timeouts_); });
    setup.on_time("step", [this](const takt::Tick& tick) { step(tick); });
  }

 private:
  using Counter = std::uint64_t (*)();

  struct Usage {
    std::uint64_t allocations;
    std::uint64_t locks;
    std::uint64_t faults;
  };

  Usage usage() const {
    rusage own{};
    getrusage(RUSAGE_THREAD, &own);
    return {allocations_(), locks_(), static_cast<std::uint64_t>(own.ru_minflt + own.ru_majflt)};
  }

  void on_start() override {
    allocations_ = reinterpret_cast<Counter>(dlsym(RTLD_DEFAULT, "allocations_of_thread"));
    locks_ = reinterpret_cast<Counter>(dlsym(RTLD_DEFAULT, "locks_of_thread"));
    std::printf("%ld\n", syscall(SYS_gettid));
    std::fflush(stdout);
  }

  void step(const takt::Tick& tick) {
    if (!at_first_release_) {
      at_first_release_ = usage();
    }
    double limit = 0;
    limit_.receive(limit);
    pose_.send(limit);
    unread_.send(tick.index);
    planner_.call(steps_++, 20ms);
    for (std::uint64_t i = 0; i < burst; ++i) {
      commands_.send(i);
    }
    if (misbehaves_) {
      const std::scoped_lock lock{mutex_};
      hoard_.emplace_back(std::size_t{256} << 10, 'x');
      getppid();
    }
  }

  void on_stop() override {
    const Usage last = usage();
    const Usage first = at_first_release_.value_or(Usage{});
    std::printf("%lu %lu %lu %lu %lu %lu %lu\n", last.allocations - first.allocations,
                last.locks - first.locks, last.faults - first.faults, samples_, maps_, replies_,
                timeouts_);
  }

  takt::Output<std::uint64_t> commands_;
  takt::Output<std::uint64_t> unread_;
  takt::Output<double> pose_;
  takt::Input<double> limit_;
  takt::Client<std::uint64_t, std::uint64_t> planner_;
  bool misbehaves_;
  Counter allocations_ = nullptr;
  Counter locks_ = nullptr;
  std::optional<Usage> at_first_release_;
  std::uint64_t steps_ = 0;
  std::uint64_t samples_ = 0;
  std::uint64_t maps_ = 0;
  std::uint64_t replies_ = 0;
  std::uint64_t timeouts_ = 0;
  std::mutex mutex_;
  std::vector<std::string> hoard_;
};
TAKT_COMPONENT(ControlLoop, "test/control_loop");

class Load : public takt::Component {
 public:
  explicit Load(takt::Setup& setup) {
    setup.on_message<std::uint64_t>("commands", [](std::uint64_t) {});
    setup.on_message<double>("pose", [](double) {});
    setup.input<std::uint64_t>("unread");
    setup.on_call<std::uint64_t, std::uint64_t>(
        "plan", [](std::uint64_t step, takt::Responder<std::uint64_t> responder) {
          if (step % 2 == 0) {
            responder.send(step);
          }
        });
    setup.on_time("flood", [samples = setup.output<std::uint64_t>("samples"),
                            limit = setup.output<double>("limit")]() mutable {
      limit.send(1);
      for (std::uint64_t i = 0; i < burst; ++i) {
        samples.send(i);
      }
    });
    setup.on_time("survey",
                  [out = setup.output<std::string>("map"),
                   map = std::string(std::size_t{3} << 19, 'm')]() mutable { out.send(map); });
  }
};
TAKT_COMPONENT(Load, "test/load");

}  // namespace
