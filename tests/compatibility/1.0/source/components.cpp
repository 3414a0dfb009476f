// The components of the system files in ../systems. What they send is always the same.

#include <array>
#include <chrono>
#include <cstdint>
#include <fstream>
#include <functional>
#include <limits>
#include <string>
#include <vector>

#include <takt/protobuf.hpp>
#include <takt/takt.hpp>

#include "note.pb.h"

namespace compat {

using namespace std::chrono_literals;

enum class Mode : std::uint8_t { idle, manual, automatic };

struct Point {
  float x;
  float y;
};
TAKT_MESSAGE(Point, "compat.Point", x, y);

struct Nothing {};
TAKT_MESSAGE(Nothing, "compat.Nothing");

/// Every sort of field that can leave a process. It has no padding, so its bytes can be compared.
struct Fields {
  std::int64_t i64;
  std::uint64_t u64;
  double f64;
  takt::Time time;
  std::chrono::milliseconds span;
  std::chrono::duration<double> seconds;
  std::array<double, 3> special;
  Point point;
  std::array<Point, 2> points;
  std::int32_t i32;
  std::uint32_t u32;
  float f32;
  std::int16_t i16;
  std::uint16_t u16;
  std::int16_t grid[2][2];
  std::int8_t i8;
  std::uint8_t u8;
  bool flag;
  Mode mode;
  char letter;
  char name[7];
  std::array<std::uint8_t, 4> few;
  std::array<std::uint8_t, 264> many;
};
TAKT_MESSAGE(Fields, "compat.Fields", i64, u64, f64, time, span, seconds, special, point, points,
             i32, u32, f32, i16, u16, grid, i8, u8, flag, mode, letter, name, few, many);
static_assert(sizeof(Fields) == 400);

Fields full_fields() {
  using Limits = std::numeric_limits<double>;
  Fields fields{INT64_MIN,
                UINT64_MAX,
                0.1,
                takt::Time{123456789},
                250ms,
                1.5s,
                {Limits::infinity(), -Limits::infinity(), Limits::quiet_NaN()},
                {1.5F, -2.5F},
                {{{1, 2}, {3, 4}}},
                INT32_MIN,
                UINT32_MAX,
                0.5F,
                INT16_MIN,
                UINT16_MAX,
                {{1, -2}, {3, -4}},
                INT8_MIN,
                UINT8_MAX,
                true,
                Mode::automatic,
                'x',
                "rover",
                {0, 1, 128, 255},
                {9}};
  fields.many.back() = 255;
  return fields;
}

Note full_note() {
  Note note;
  note.set_text("hello");
  note.set_number(-5);
  note.add_values(0.5F);
  note.add_values(2);
  note.set_level(Note::HIGH);
  note.mutable_place()->set_x(1.25);
  note.set_data("\x01\xff");
  (*note.mutable_counts())["wheels"] = 4;
  return note;
}

/// Sends a few messages of every type, unless it is `silent`.
class Types : public takt::Component {
 public:
  explicit Types(takt::Setup& setup) {
    offer<std::string>(setup, "text", {"plain", "", "Grüße \"日本\""});
    offer<std::vector<std::byte>>(setup, "bytes", {{std::byte{0}, std::byte{255}}, {}});
    offer<bool>(setup, "bool", {true, false});
    offer<std::int64_t>(setup, "int64", {INT64_MIN, 0, INT64_MAX});
    offer<std::uint64_t>(setup, "uint64", {0, UINT64_MAX});
    offer<double>(setup, "double", {-0.1, 0, 1e300});
    offer<Fields>(setup, "fields", {full_fields(), Fields{}});
    offer<Nothing>(setup, "nothing", {Nothing{}});
    offer<Note>(setup, "note", {full_note(), Note{}});
    setup.on_time("send", [this, silent = setup.param("silent", false)] {
      for (std::size_t i = 0; i < sends_.size() && !silent; ++i) {
        sends_[i]();
      }
    });
  }

 private:
  template <class T>
  void offer(takt::Setup& setup, const char* port, const std::vector<T>& values) {
    sends_.emplace_back([out = setup.output<T>(port), values]() mutable {
      for (const T& value : values) {
        out.send(value);
      }
    });
  }

  std::vector<std::function<void()>> sends_;
};
TAKT_COMPONENT(Types, "compat/types");

/// Sends `values` at each release, each stamped with as many microseconds. The n-th goes to the
/// n-th list of consumers in `to`, if there is one.
class Source : public takt::Component {
 public:
  explicit Source(takt::Setup& setup)
      : out_{setup.output<std::int64_t>("out")},
        values_{setup.param("values", std::vector<std::int64_t>{1, 2, 3})},
        to_{setup.param("to", std::vector<std::vector<std::size_t>>{})},
        instance_{takt::instance_id(setup.param("instance", ""))} {
    setup.on_time("send", [this, silent = setup.param("silent", false)] {
      for (std::size_t i = 0; i < values_.size() && !silent; ++i) {
        send(i);
      }
    });
  }

 private:
  void send(std::size_t index) {
    const std::int64_t value = values_[index];
    const takt::Time stamp{value * 1000};
    if (instance_ != takt::InstanceId::none) {
      out_.send_to(instance_, value);
    } else if (index < to_.size()) {
      takt::ConsumerSet to;
      for (const std::size_t consumer : to_[index]) {
        to |= takt::ConsumerSet::of(consumer);
      }
      out_.send_to(to, value, stamp);
    } else {
      out_.send(value, stamp);
    }
  }

  takt::Output<std::int64_t> out_;
  std::vector<std::int64_t> values_;
  std::vector<std::vector<std::size_t>> to_;
  takt::InstanceId instance_;
};
TAKT_COMPONENT(Source, "compat/source");

/// A component with a file of its own, NAME.txt in the working directory.
class Writing : public takt::Component {
 protected:
  void write(const std::string& line) {
    std::ofstream{name() + ".txt", std::ios::app} << line + "\n";
  }
};

/// Writes each message with its producer, and with its stamp or its time of arrival if asked to.
class Sink : public Writing {
 public:
  explicit Sink(takt::Setup& setup) {
    setup.on_message<std::int64_t>(
        "in",
        [this, producers = setup.producers("in"), stamps = setup.param("stamps", true),
         times = setup.param("times", false)](std::int64_t value, const takt::MessageInfo& info) {
          const std::string instance{takt::instance_name(info.instance)};
          write(producers.at(info.producer) + " " + std::to_string(value) +
                (stamps ? " stamp " + std::to_string(info.stamp.count()) : "") +
                (times ? " at " + std::to_string(now().count()) : "") +
                (instance.empty() ? "" : " from " + instance));
        });
  }
};
TAKT_COMPONENT(Sink, "compat/sink");

/// Calls with 1, 2 and 3, each after the last reply, and writes the replies.
class Caller : public Writing {
 public:
  explicit Caller(takt::Setup& setup) {
    client_ = setup.client<std::int64_t, std::string>(
        "ask", [this](const takt::Reply<std::string>& reply) {
          write(reply ? *reply : "timed out");
          call();
        });
    setup.on_time("send", [this] { call(); });
  }

 private:
  void call() {
    if (calls_ < 3) {
      client_.call(++calls_, 60s);
    }
  }

  takt::Client<std::int64_t, std::string> client_;
  std::int64_t calls_ = 0;
};
TAKT_COMPONENT(Caller, "compat/caller");

struct Server : takt::Component {
  explicit Server(takt::Setup& setup) {
    setup.on_call<std::int64_t, std::string>(
        "ask", [](std::int64_t number) { return "square " + std::to_string(number * number); });
  }
};
TAKT_COMPONENT(Server, "compat/server");

/// One end of a two-way channel. It sends `value` and writes what the other end sends.
struct Talker : Writing {
  explicit Talker(takt::Setup& setup) {
    setup.on_time("send", [out = setup.output<double>("line"),
                           value = setup.param<double>("value")]() mutable { out.send(value); });
    setup.on_message<double>("line", [this](double value) { write(std::to_string(value)); });
  }
};
TAKT_COMPONENT(Talker, "compat/talker");

/// It has no method, so it keeps its node running until that is stopped.
struct Waiter : takt::Component {
  explicit Waiter(takt::Setup& /*setup*/) {}
};
TAKT_COMPONENT(Waiter, "compat/waiter");

}  // namespace compat
