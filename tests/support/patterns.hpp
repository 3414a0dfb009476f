#pragma once

// What the tests of channels share: the patterns, and messages that show whether they are whole.

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include <takt/core/channel_options.hpp>
#include <takt/core/consumer_set.hpp>
#include <takt/core/status.hpp>

namespace takt {

inline std::ostream& operator<<(std::ostream& out, Status status) {
  return out << to_string(status);
}

}  // namespace takt

namespace takt::test {

struct Pattern {
  std::string name;
  ChannelOptions options;

  bool is_anycast() const { return options.delivery == Delivery::anycast; }
  bool is_addressed() const { return !is_anycast() && options.delivery != Delivery::broadcast; }

  /// Whether the message with this number is meant for `consumer`, or may go there.
  bool is_for(std::uint64_t number, std::size_t consumer) const {
    if (options.delivery == Delivery::unicast) {
      return number % options.consumers == consumer;
    }
    const std::uint64_t sets = (std::uint64_t{1} << options.consumers) - 1;
    return !is_addressed() || ((number % sets + 1) >> consumer & 1) != 0;
  }

  ConsumerSet addressees(std::uint64_t number) const {
    ConsumerSet set;
    for (std::size_t consumer = 0; consumer < options.consumers; ++consumer) {
      set |= is_for(number, consumer) ? ConsumerSet::of(consumer) : ConsumerSet{};
    }
    return set;
  }

  friend std::ostream& operator<<(std::ostream& out, const Pattern& pattern) {
    return out << pattern.name;
  }
};

inline std::vector<Pattern> all_patterns() {
  using enum Delivery;
  return {{"one_to_one", {}},
          {"many_to_one", {.producers = 3}},
          {"merge", {.producers = 3, .order = Order::timestamp, .reorder_window = Duration{0}}},
          {"broadcast", {.consumers = 3}},
          {"unicast", {.consumers = 3, .delivery = unicast}},
          {"multicast", {.consumers = 3, .delivery = multicast}},
          {"anycast", {.consumers = 3, .delivery = anycast}},
          {"prefetching_anycast", {.consumers = 2, .delivery = anycast, .prefetch = 2}},
          {"many_broadcast", {.producers = 2, .consumers = 2}},
          {"many_unicast", {.producers = 2, .consumers = 2, .delivery = unicast}},
          {"many_multicast", {.producers = 2, .consumers = 3, .delivery = multicast}},
          {"many_anycast", {.producers = 2, .consumers = 3, .delivery = anycast}},
          {"auto_anycast",
           {.producers = 2, .consumers = 2, .delivery = anycast, .prefetch = auto_prefetch}}};
}

struct Serial {
  std::uint64_t producer = 0;
  std::uint64_t number = 0;
};

/// A fixed-size message over two cache lines.
struct Numbered {
  std::uint64_t producer;
  std::array<std::uint64_t, 9> numbers;
};

inline constexpr std::size_t longest_text = 120;

inline void write_serial(Serial serial, Numbered& message) {
  message.producer = serial.producer;
  message.numbers.fill(serial.number);
}

inline void write_serial(Serial serial, std::string& message) {
  message.assign(sizeof serial + serial.number * 37 % (longest_text - sizeof serial + 1),
                 static_cast<char>(serial.number));
  std::memcpy(message.data(), &serial, sizeof serial);
}

/// Nothing if the message is torn.
inline std::optional<Serial> read_serial(const Numbered& message) {
  if (std::ranges::count(message.numbers, message.numbers[0]) != std::ssize(message.numbers)) {
    return std::nullopt;
  }
  return Serial{message.producer, message.numbers[0]};
}

inline std::optional<Serial> read_serial(const std::string& message) {
  Serial serial;
  std::memcpy(static_cast<void*>(&serial), message.data(), std::min(message.size(), sizeof serial));
  std::string whole;
  write_serial(serial, whole);
  return message == whole ? std::optional{serial} : std::nullopt;
}

template <class T>
T serial_message(std::uint64_t producer, std::uint64_t number) {
  T message{};
  write_serial({producer, number}, message);
  return message;
}

}  // namespace takt::test
