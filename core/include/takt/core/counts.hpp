#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace takt {

/// What has become of messages. For a consumer of events, sent = received + dropped + queued.
struct Counts {
  std::uint64_t sent = 0;
  std::uint64_t received = 0;
  std::uint64_t rejected = 0;  ///< Sends refused. The producer kept these messages.
  std::uint64_t dropped = 0;   ///< Overwritten, cleared, for one that left, or as said below.
  std::uint64_t queued = 0;
  std::uint64_t expired = 0;  ///< Part of `dropped`.
  std::uint64_t corrupt = 0;  ///< Part of `dropped`: its length or contents made no sense.
  std::uint64_t late = 0;     ///< Part of `received`.
  /// The most messages that one lane has held. Exact for messages that carry times; otherwise it
  /// may be too low, unless the lane has been full.
  std::uint64_t high_water = 0;
  /// Part of `dropped`: its handling crashed or threw more often than `redeliver` allows.
  std::uint64_t set_aside = 0;

  /// Adds each count, and keeps the higher `high_water`.
  Counts& operator+=(const Counts& more);

  bool operator==(const Counts&) const = default;
};

/// `sent` and `rejected` count each send once; `high_water` is the consumers' largest, and the
/// others are their sums.
struct ChannelCounts : Counts {
  std::vector<Counts> consumers;
};

namespace detail {

struct CountField {
  const char* name;
  std::uint64_t Counts::* member;
};

/// Every count, by its name in reports.
inline constexpr std::array count_fields{CountField{"sent", &Counts::sent},
                                         CountField{"received", &Counts::received},
                                         CountField{"rejected", &Counts::rejected},
                                         CountField{"dropped", &Counts::dropped},
                                         CountField{"queued", &Counts::queued},
                                         CountField{"expired", &Counts::expired},
                                         CountField{"corrupt", &Counts::corrupt},
                                         CountField{"late", &Counts::late},
                                         CountField{"high_water", &Counts::high_water},
                                         CountField{"set_aside", &Counts::set_aside}};
static_assert(sizeof(Counts) == count_fields.size() * sizeof(std::uint64_t));

/// Adds what has become of one consumer's messages to a channel's sums.
inline void add_outcomes(Counts& channel, Counts consumer) {
  consumer.sent = consumer.rejected = 0;
  channel += consumer;
}

}  // namespace detail

inline Counts& Counts::operator+=(const Counts& more) {
  const std::uint64_t highest = std::max(high_water, more.high_water);
  for (const detail::CountField& field : detail::count_fields) {
    this->*field.member += more.*field.member;
  }
  high_water = highest;
  return *this;
}

}  // namespace takt
