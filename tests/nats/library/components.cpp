#include <sys/resource.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <string>

#include <takt/takt.hpp>

namespace {

void print_line(const std::string& line) {
  std::puts(line.c_str());
  std::fflush(stdout);
}

/// Prints each number that it starts on. It fails at those that end in 3, and kills its process as
/// a stranger would at the first few sights of 7.
class Brittle : public takt::Component {
 public:
  explicit Brittle(takt::Setup& setup)
      : throws_{setup.param("throws", false)}, kills_{setup.path("kills", "")} {
    setup.on_message<std::uint64_t>("port", [this](std::uint64_t number) {
      print_line(std::to_string(number));
      if (number % 10 == 3) {
        fail();
      }
      if (number == 7 && std::filesystem::file_size(kills_) > 0) {
        std::filesystem::resize_file(kills_, std::filesystem::file_size(kills_) - 1);
        kill(getpid(), SIGKILL);
      }
    });
  }

  void on_start() override { std::fprintf(stderr, "started as %d\n", getpid()); }

 private:
  void fail() const {
    if (throws_) {
      throw std::runtime_error{"unlucky number"};
    }
    const rlimit no_core{};
    setrlimit(RLIMIT_CORE, &no_core);
    std::abort();
  }

  bool throws_;
  std::filesystem::path kills_;
};

/// Prints each request, and answers with the same number.
class Echo : public takt::Component {
 public:
  explicit Echo(takt::Setup& setup) {
    setup.on_call<std::uint64_t, std::uint64_t>("port", [](std::uint64_t number) {
      print_line(std::to_string(number));
      return number;
    });
  }
};

class Asker : public takt::Component {
 public:
  explicit Asker(takt::Setup& setup)
      : client_{setup.client<std::uint64_t, std::uint64_t>(
            "port", [](const takt::Reply<std::uint64_t>& /*reply*/) {})} {
    setup.on_time("tick", [this](const takt::Tick& tick) {
      client_.call(tick.index, std::chrono::milliseconds{500});
    });
  }

 private:
  takt::Client<std::uint64_t, std::uint64_t> client_;
};

/// Sends the number in `file` whenever that appears, and removes it.
class Feeder : public takt::Component {
 public:
  explicit Feeder(takt::Setup& setup)
      : out_{setup.output<std::uint64_t>("port")}, file_{setup.path("file")} {
    setup.output<std::uint64_t>("spare");
    setup.on_time("tick", [this](const takt::Tick& /*tick*/) {
      if (std::uint64_t number = 0; std::ifstream{file_} >> number) {
        std::filesystem::remove(file_);
        out_.send(number);
      }
    });
  }

 private:
  takt::Output<std::uint64_t> out_;
  std::filesystem::path file_;
};

class Sink : public takt::Component {
 public:
  explicit Sink(takt::Setup& setup) {
    setup.on_message<std::uint64_t>("port", [](std::uint64_t /*number*/) {});
  }

  void on_stop() override { print_line("stopped"); }
};

}  // namespace

TAKT_COMPONENT(Brittle, "test/brittle");
TAKT_COMPONENT(Echo, "test/echo");
TAKT_COMPONENT(Asker, "test/asker");
TAKT_COMPONENT(Feeder, "test/feeder");
TAKT_COMPONENT(Sink, "test/sink");
