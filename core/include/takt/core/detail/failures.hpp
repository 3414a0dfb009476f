#pragma once

#include <cstddef>
#include <cstdint>

#include <takt/core/detail/atomics.hpp>

namespace takt::detail {

/// What becomes of a message whose handling has crashed or thrown.
enum class Redelivery : std::uint8_t { none_held, comes_again, set_aside };

/// How often the handling of one message has failed. It lies beside the message, so it outlasts the
/// consumer, and holds for whichever consumer takes the message next.
///
/// Threads: the consumer that holds the message. It may be in a signal handler.
class Failures {
 public:
  /// `message` is any number that tells it from the others of its lane.
  Redelivery note(std::uint64_t message, std::size_t redeliveries) {
    const std::uint64_t before = is_of(message) ? count_.load(std::memory_order_relaxed) : 0;
    const bool final = before >= redeliveries;
    count_.store(final ? exhausted : before + 1, std::memory_order_relaxed);
    light_fence();  // A successor must not find an earlier message's count with this one's number.
    message_.store(~message, std::memory_order_relaxed);
    return final ? Redelivery::set_aside : Redelivery::comes_again;
  }

  /// The message has been handled after all.
  void forget(std::uint64_t message) {
    if (is_of(message)) {
      message_.store(0, std::memory_order_relaxed);
    }
  }

  bool is_of(std::uint64_t message) const {
    return message_.load(std::memory_order_relaxed) == ~message;
  }

  bool sets_aside(std::uint64_t message) const {
    return is_of(message) && count_.load(std::memory_order_relaxed) == exhausted;
  }

 private:
  static constexpr std::uint64_t exhausted = UINT64_MAX;

  Word message_;  ///< Inverted, so that zeroed memory names no message.
  Word count_;
};

}  // namespace takt::detail
