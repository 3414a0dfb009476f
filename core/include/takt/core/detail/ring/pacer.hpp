#pragma once

#include <algorithm>
#include <bit>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <utility>

#include <takt/core/time.hpp>

namespace takt::detail {

/// Keeps the two sides of a ring some distance apart, at millions of messages a second.
///
/// Just behind the producer, the consumer and its processor's prefetcher take away the cache lines
/// that the producer is about to write, and both slow down several times over. A producer that
/// finds only a few free slots at each look does the same to the consumer's ack counter. So the
/// side that follows lets the other get a lead. Where that does not work, as when the other waits
/// for replies or runs on the same thread, it tries less and less often.
class Pacer {
 public:
  static constexpr std::size_t least_lead = 32;
  static constexpr Duration longest_wait{2000};
  static constexpr Duration slowest_stream{250};  ///< The most time per message in a stream.

  /// How many messages of `size` bytes the producer should be ahead.
  static constexpr std::size_t lead(std::size_t size) {
    return std::clamp<std::size_t>(std::bit_floor(8192 / size), least_lead, 256);
  }

  /// After how many messages to call await_lead(). A power of two.
  static constexpr std::size_t period(std::size_t size) {
    return std::max<std::size_t>(lead(size) / 2, least_lead);
  }

  /// From now on it never waits.
  void disable() { skips_ = for_ever; }

  /// For a consumer whose next message `is_there()`. If the last `period` messages have come as a
  /// stream, it waits until `has_message(lead)`, with `lead` cut down to half of `capacity`.
  /// Returns that lead if the producer now has it, and otherwise 0.
  template <class IsThere, class HasMessage>
  std::size_t await_lead(std::size_t lead, std::size_t capacity, std::size_t period,
                         IsThere is_there, HasMessage has_message) {
    lead = std::min(lead, capacity / 2);
    if (lead < least_lead || !is_there()) {
      return 0;
    }
    const auto has_lead = [&] { return has_message(lead); };
    bool reached = has_lead();
    if (!reached && is_stream(period)) {
      // A producer that is slowed by the consumer gains only a part of the lead in one wait.
      std::size_t lacking = lead;
      while (lacking > least_lead && !has_message(lacking / 2)) {
        lacking /= 2;
      }
      wait(longest_wait, has_lead);
      reached = has_lead();
      learn(reached || has_message(lacking));
    }
    return reached ? lead : 0;
  }

  /// A producer that has found only a little `room` in a stream waits, and then calls `look()`,
  /// which returns the room. It cannot watch for that meanwhile: each look delays the consumer.
  template <class Look>
  void await_room(std::size_t room, std::size_t capacity, Look look) {
    if (capacity < 2 * least_lead || room == 0 || room >= capacity / 8 ||
        !is_stream(std::exchange(granted_, room) + least_lead / 4)) {
      return;
    }
    wait(std::min(longest_wait, static_cast<Duration::rep>(capacity) * wait_per_slot),
         [] { return false; });
    granted_ = look();
    learn(granted_ > room);
  }

 private:
  static constexpr Duration wait_per_slot{2};
  static constexpr std::uint32_t most_failures = 11;
  static constexpr std::uint32_t for_ever = UINT32_MAX;

  /// Whether it is time to try again, and so many messages have passed quickly since the last call.
  bool is_stream(std::size_t messages) {
    if (skips_ != 0) {
      skips_ -= skips_ != for_ever ? 1 : 0;
      return false;
    }
    const Time before = std::exchange(last_, Clock{}.now());
    return last_ - before < static_cast<Duration::rep>(messages) * slowest_stream;
  }

  template <class Done>
  void wait(Duration most, Done done) {
    for (const Time until = last_ + most; last_ < until && !done();) {
      last_ = Clock{}.now();
    }
  }

  void learn(bool worked) {
    failures_ = worked ? 0 : std::min(failures_ + 1, most_failures);
    skips_ = (std::uint32_t{1} << failures_) / 8;
  }

  std::size_t granted_ = 0;
  Time last_;
  std::uint32_t failures_ = 0;
  std::uint32_t skips_ = 0;  ///< How many chances to wait it passes over before it tries again.
};

}  // namespace takt::detail
