#pragma once

#include <cstdint>
#include <string_view>

namespace takt {

/// The result of an operation on the message path, which never throws an error of its own.
enum class Status : std::uint8_t {
  ok,
  full,                      ///< No room. The producer keeps the message.
  full_consumer_reading,     ///< No room, but a consumer is in the middle of making some.
  empty,                     ///< No message. On a state channel: never written.
  empty_producer_inserting,  ///< No message, but a producer is in the middle of sending one.
  unchanged,                 ///< State: the value was filled in, but it has been read before.
  closed,                    ///< The stream has ended, and every message has been taken.
  too_large,                 ///< Longer than the channel's `max_size`.
  timed_out,                 ///< The operation waited in vain.
};

constexpr bool is_full(Status status) {
  return status == Status::full || status == Status::full_consumer_reading;
}

constexpr bool is_empty(Status status) {
  return status == Status::empty || status == Status::empty_producer_inserting;
}

constexpr std::string_view to_string(Status status) {
  switch (status) {
    case Status::ok:
      return "ok";
    case Status::full:
      return "full";
    case Status::full_consumer_reading:
      return "full_consumer_reading";
    case Status::empty:
      return "empty";
    case Status::empty_producer_inserting:
      return "empty_producer_inserting";
    case Status::unchanged:
      return "unchanged";
    case Status::closed:
      return "closed";
    case Status::too_large:
      return "too_large";
    case Status::timed_out:
      return "timed_out";
  }
  return "unknown";
}

}  // namespace takt
