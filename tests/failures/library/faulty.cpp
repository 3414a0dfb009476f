// Components that fail in every way, and that show what they are given.

#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <stdexcept>
#include <string>

#include <takt/takt.hpp>

/// It has a name that a stack trace can find.
extern "C" [[gnu::noinline]] void write_to_nowhere(volatile int* nowhere) {
  *nowhere = 1;
}

namespace {

[[gnu::noinline]] int recurse(const volatile char* outer) {
  std::array<volatile char, 512> frame{};
  frame[0] = *outer;
  return frame[0] != 0 ? 0 : recurse(frame.data()) + frame[1];
}

void fail(const std::string& how) {
  const rlimit no_core{};
  setrlimit(RLIMIT_CORE, &no_core);
  if (how == "throw") {
    throw std::runtime_error{"a bad message"};
  }
  if (how == "segfault") {
    volatile int* volatile const nowhere = nullptr;
    write_to_nowhere(nowhere);
  } else if (how == "overflow") {
    const volatile char zero = 0;
    recurse(&zero);
  } else if (how == "exit") {
    std::exit(3);
  } else if (how == "kill") {
    std::raise(SIGKILL);
  }
  std::abort();
}

void show(const std::string& line) {
  std::puts(line.c_str());
  std::fflush(stdout);
}

/// Shows each number, and fails at `bad`, but only so many `times` in all its lives.
class Fussy : public takt::Component {
 public:
  explicit Fussy(takt::Setup& setup)
      : bad_{setup.param("bad", std::uint64_t{3})},
        times_{setup.param("times", std::uintmax_t{1000})},
        how_{setup.param("how", "abort")},
        tally_{setup.path("tally", "failures")} {
    if (setup.param("polls", false)) {
      setup.on_time("poll", [this, in = setup.input<std::uint64_t>("in")]() mutable {
        if (const auto loan = in.borrow(); loan.status() == takt::Status::ok) {
          handle(*loan);
        }
      });
    } else {
      setup.on_message<std::uint64_t>("in", [this](std::uint64_t number) { handle(number); });
    }
  }

 private:
  void handle(std::uint64_t number) const {
    if (number == bad_ && (!exists(tally_) || file_size(tally_) < times_)) {
      std::ofstream{tally_, std::ios::app} << 'x';
      fail(how_);
    }
    show(std::to_string(number));
  }

  std::uint64_t bad_;
  std::uintmax_t times_;
  std::string how_;
  std::filesystem::path tally_;
};
TAKT_COMPONENT(Fussy, "test/fussy");

/// Fails once, in a method of its own, a moment after it has started.
class Brittle : public takt::Component {
 public:
  explicit Brittle(takt::Setup& setup) {
    const std::string how = setup.param("how", "abort");
    if (setup.param("at_once", false)) {
      fail(how);
    }
    setup.on_time("step", [how] { fail(how); });
  }
};
TAKT_COMPONENT(Brittle, "test/brittle");

/// Sends the numbers below `count` at its start, and finishes.
class Counter : public takt::Component {
 public:
  explicit Counter(takt::Setup& setup)
      : out_{setup.output<std::uint64_t>("out")},
        count_{setup.param("count", std::uint64_t{6})},
        waits_{setup.param("waits", false)} {}

 private:
  void on_start() override {
    for (std::uint64_t number = 0; number < count_; ++number) {
      waits_ ? out_.send(number, takt::Duration::max()) : out_.send(number);
    }
    finish();
  }

  takt::Output<std::uint64_t> out_;
  std::uint64_t count_;
  bool waits_;
};
TAKT_COMPONENT(Counter, "test/counter");

/// Shows each number with its process's id, and runs until it is stopped.
class Display : public takt::Component {
 public:
  explicit Display(takt::Setup& setup) {
    setup.on_message<std::uint64_t>("in", [](std::uint64_t number) {
      show(std::to_string(getpid()) + " " + std::to_string(number));
    });
    setup.on_time("idle", [] {});
  }
};
TAKT_COMPONENT(Display, "test/display");

}  // namespace
