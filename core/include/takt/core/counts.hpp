#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace takt {

/// What has become of messages. For a consumer of events, sent = received + dropped + queued.
struct Counts {
  std::uint64_t sent = 0;
  std::uint64_t received = 0;
  std::uint64_t rejected = 0;  ///< Sends refused. The producer kept these messages.
  std::uint64_t dropped = 0;   ///< Overwritten, cleared, expired, corrupt, or for one that left.
  std::uint64_t queued = 0;
  std::uint64_t expired = 0;  ///< Part of `dropped`.
  std::uint64_t corrupt = 0;  ///< Part of `dropped`: its length or contents made no sense.
  std::uint64_t late = 0;     ///< Part of `received`.
  /// The most messages that one lane has held. Exact for messages that carry times; otherwise it
  /// may be too low, unless the lane has been full.
  std::uint64_t high_water = 0;

  /// Adds each count, and keeps the higher `high_water`.
  Counts& operator+=(const Counts& more) {
    sent += more.sent;
    received += more.received;
    rejected += more.rejected;
    dropped += more.dropped;
    queued += more.queued;
    expired += more.expired;
    corrupt += more.corrupt;
    late += more.late;
    high_water = std::max(high_water, more.high_water);
    return *this;
  }

  bool operator==(const Counts&) const = default;
};

/// `sent` and `rejected` count each send once; `high_water` is the consumers' largest, and the
/// others are their sums.
struct ChannelCounts : Counts {
  std::vector<Counts> consumers;
};

namespace detail {

/// Adds what has become of one consumer's messages to a channel's sums.
inline void add_outcomes(Counts& channel, Counts consumer) {
  consumer.sent = consumer.rejected = 0;
  channel += consumer;
}

}  // namespace detail
}  // namespace takt
