#pragma once

#include <algorithm>
#include <bit>
#include <chrono>
#include <cstddef>
#include <cstdint>

#include <takt/core/time.hpp>

namespace takt::detail {

/// Keeps a consumer off the heels of a producer that sends millions of messages a second.
///
/// Just behind the producer, the consumer and its processor's prefetcher take away the cache lines
/// that the producer is about to write, and both slow down several times over. So every so many
/// messages of such a stream, the consumer lets the producer get a lead. Where that does not work,
/// as when the producer waits for replies, it tries ever more seldom.
class Pacer {
 public:
  static constexpr std::size_t least_lead = 32;
  static constexpr Duration longest_wait{2000};
  static constexpr Duration slowest_stream{250};  ///< For each message.

  /// How many messages of `size` bytes the producer should be ahead.
  static constexpr std::size_t lead(std::size_t size) {
    return std::clamp<std::size_t>(std::bit_floor(8192 / size), least_lead, 256);
  }

  /// After how many messages to call keep_back(). A power of two.
  static constexpr std::size_t period(std::size_t size) {
    return std::max<std::size_t>(lead(size) / 2, least_lead);
  }

  /// Waits until `has_lead()`, if the last `period` messages have come as a stream.
  template <class HasLead>
  void keep_back(std::size_t period, HasLead has_lead) {
    if (rest_ != 0) {
      --rest_;
      return;
    }
    Time now = Clock{}.now();
    if (now - last_ < static_cast<int>(period) * slowest_stream) {
      for (const Time until = now + longest_wait; now < until && !has_lead();) {
        now = Clock{}.now();
      }
      failures_ = has_lead() ? 0 : std::min(failures_ + 1, most_failures);
      rest_ = (std::uint32_t{1} << failures_) / 8;
    }
    last_ = now;
  }

 private:
  static constexpr std::uint32_t most_failures = 11;

  Time last_;
  std::uint32_t failures_ = 0;
  std::uint32_t rest_ = 0;
};

}  // namespace takt::detail
