// The components of chaos.yaml. Each writes down what it does, for chaos.py to check.

#include <fcntl.h>
#include <unistd.h>

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <string>

#include <takt/takt.hpp>

namespace {

using Number = std::uint64_t;

/// Appends lines to a file named after the component. A kill never leaves half a line.
class Witness : public takt::Component {
 public:
  explicit Witness(takt::Setup& setup) : folder{setup.path("folder", ".")} {}
  ~Witness() override { ::close(file_); }

 protected:
  void on_start() override {
    file_ = ::open((folder / (name() + ".log")).c_str(), O_WRONLY | O_CREAT | O_APPEND, 0600);
    note("start");
  }
  void on_stop() override { note("stop"); }

  void note(const char* what, Number first = 0, Number second = 0) const {
    const std::string line = std::to_string(getpid()) + ' ' + what + ' ' + std::to_string(first) +
                             ' ' + std::to_string(second) + '\n';
    if (::write(file_, line.data(), line.size()) != static_cast<ssize_t>(line.size())) {
      throw std::runtime_error{"cannot write its log"};
    }
  }

  /// It is higher each time, in any life of any process.
  Number fresh_number() { return last_ = std::max(last_ + 1, nanoseconds()); }
  Number nanoseconds() const { return static_cast<Number>(now().count()); }

  std::filesystem::path folder;

 private:
  int file_ = -1;
  Number last_ = 0;
};

class Source : public Witness {
 public:
  explicit Source(takt::Setup& setup) : Witness{setup} {
    setup.on_time("send", [this, out = setup.output<Number>("out")]() mutable {
      const Number number = fresh_number();
      note("sending", number);
      note(out.send(number) == takt::Status::ok ? "sent" : "refused", number);
    });
  }
};
TAKT_COMPONENT(Source, "chaos/source");

class Sink : public Witness {
 public:
  explicit Sink(takt::Setup& setup) : Witness{setup} {
    setup.on_message<Number>("in", [this](Number number, const takt::MessageInfo& info) {
      note("got", number, info.redelivered ? 1 : 0);
    });
  }
};
TAKT_COMPONENT(Sink, "chaos/sink");

/// Writes each value that the test asks for once, and not again after a restart.
class Setter : public Witness {
 public:
  explicit Setter(takt::Setup& setup) : Witness{setup} {
    setup.on_time("look", [this, out = setup.output<Number>("out")]() mutable {
      Number value = 0;
      if (std::ifstream{folder / "wanted"} >> value) {
        out.send(value);
        std::filesystem::remove(folder / "wanted");
      }
    });
  }
};
TAKT_COMPONENT(Setter, "chaos/setter");

class Constant : public Witness {
 public:
  explicit Constant(takt::Setup& setup) : Witness{setup}, out_{setup.output<Number>("out")} {}

 private:
  void on_start() override {
    Witness::on_start();
    out_.send(7);
    finish();
  }

  takt::Output<Number> out_;
};
TAKT_COMPONENT(Constant, "chaos/constant");

class Reader : public Witness {
 public:
  explicit Reader(takt::Setup& setup) : Witness{setup} {
    setup.on_message<Number>("setting", [this](Number value) { note("setting", value); });
    setup.on_message<Number>("constant", [this](Number value) { note("constant", value); });
  }
};
TAKT_COMPONENT(Reader, "chaos/reader");

class Caller : public Witness {
 public:
  explicit Caller(takt::Setup& setup) : Witness{setup} {
    auto client = setup.client<Number, Number>("ask", [this](const takt::Reply<Number>& reply) {
      note(reply ? "replied" : "timed_out", reply.id, reply ? *reply : nanoseconds());
    });
    setup.on_time("call", [this, client]() mutable {
      constexpr takt::Duration timeout = std::chrono::milliseconds{30};
      const Number number = fresh_number();
      if (const takt::Call call = client.call(number, timeout)) {
        note("over_by", number, nanoseconds() + timeout.count());
        note("called", call.id, number);
      }
    });
  }
};
TAKT_COMPONENT(Caller, "chaos/caller");

/// A process can be stopped between taking a request and reading the clock. So each run is noted
/// with the last time at which this thread is known to have run before it took the request.
class Server : public Witness {
 public:
  explicit Server(takt::Setup& setup) : Witness{setup} {
    setup.on_time("pulse", [this] { last_seen_ = nanoseconds(); });
    setup.on_call<Number, Number>("ask", [this](Number number) {
      note("ran", number, last_seen_);
      last_seen_ = nanoseconds();
      return number;
    });
  }

 private:
  void on_start() override {
    Witness::on_start();
    last_seen_ = nanoseconds();
  }

  Number last_seen_ = 0;
};
TAKT_COMPONENT(Server, "chaos/server");

}  // namespace
