#include <chrono>
#include <cmath>
#include <cstdint>
#include <iostream>
#include <syncstream>
#include <thread>

#include <takt/takt.hpp>

struct Sample {
  std::uint64_t step;
  double target;
  double position;
};
TAKT_MESSAGE(Sample, "servo.Sample", step, target, position);

/// Makes a simulated mass follow a sine wave.
class Controller : public takt::Component {
 public:
  explicit Controller(takt::Setup& setup) : out_{setup.output<Sample>("sample")} {
    setup.on_time("control", [this](const takt::Tick& tick) { control(tick.index); });
  }

 private:
  void control(std::uint64_t step) {
    constexpr double period = 0.001;
    const double target = std::sin(static_cast<double>(step) * period);
    velocity_ += (400 * (target - position_) - 40 * velocity_) * period;
    position_ += velocity_ * period;
    // Neither channel can refuse this, or make it wait.
    out_.send({step, target, position_});
  }

  takt::Output<Sample> out_;
  double position_ = 0;
  double velocity_ = 0;
};
TAKT_COMPONENT(Controller, "servo/controller");

/// Takes far too long to draw, and holds on to its sample meanwhile.
class Display : public takt::Component {
 public:
  explicit Display(takt::Setup& setup) : stall_{setup.param<takt::Duration>("stall")} {
    setup.on_message<Sample>("sample", [this](const Sample& sample) {
      std::this_thread::sleep_for(stall_);
      std::osyncstream{std::cout} << "display: step " << sample.step << ", position "
                                  << sample.position << '\n';
    });
  }

 private:
  takt::Duration stall_;
};
TAKT_COMPONENT(Display, "servo/display");

/// Stalls now and then, as if on a busy disk, and says how many samples that cost.
class Logger : public takt::Component {
 public:
  explicit Logger(takt::Setup& setup)
      : stall_{setup.param<takt::Duration>("stall")},
        stall_every_{setup.param<std::uint64_t>("stall_every")} {
    setup.on_message<Sample>("sample", [this](const Sample& sample, const takt::MessageInfo& info) {
      log(sample, info.missed);
    });
  }

 private:
  void log(const Sample& sample, std::uint64_t missed) {
    if (missed != 0) {
      std::osyncstream{std::cout} << "logger: missed " << missed << " before step " << sample.step
                                  << '\n';
    }
    if (++since_stall_ >= stall_every_) {
      since_stall_ = 0;
      std::this_thread::sleep_for(stall_);
    }
  }

  takt::Duration stall_;
  std::uint64_t stall_every_;
  std::uint64_t since_stall_ = 0;
};
TAKT_COMPONENT(Logger, "servo/logger");
