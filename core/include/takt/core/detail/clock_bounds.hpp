#pragma once

#include <algorithm>
#include <cstdint>

#include <takt/core/time.hpp>

namespace takt::detail {

/// The least and the most by which another machine's clock is ahead of this one's.
///
/// A ping and its answer bound the offset from both sides, whatever the delay in each direction.
/// The bounds are the tightest seen, each loosened by the drift that may have happened since.
class ClockBounds {
 public:
  /// A ping left at `asked`, and its answer, which left at `remote` on the other clock, came `now`.
  /// False, with nothing changed, if no clocks could give these times.
  bool add(Time asked, Time remote, Time now) {
    if (!is_clock_reading(asked) || !is_clock_reading(remote) || asked > now) {
      return false;
    }
    least_ = std::max(remote - now, least(now));
    most_ = std::min(remote - asked, most(now));
    // Bounds that contradict the new ones are from before a suspend, when one clock stood still.
    if (!known_ || least_ > most_) {
      least_ = remote - now;
      most_ = remote - asked;
    }
    known_ = true;
    updated_ = now;
    return true;
  }

  /// Whether an answer has come. Before the first, the bounds mean nothing.
  bool known() const { return known_; }
  /// When the last answer came.
  Time updated() const { return updated_; }

  Duration least(Time now) const { return least_ - drift(now); }
  Duration most(Time now) const { return most_ + drift(now); }

 private:
  /// Whether `time` is within 73 years of zero, so that sums and differences cannot overflow.
  static bool is_clock_reading(Time time) {
    constexpr std::int64_t limit = std::int64_t{1} << 61;
    return -limit < time.count() && time.count() < limit;
  }

  /// How far two crystals of 100 parts per million each may have drifted since the last answer.
  Duration drift(Time now) const {
    constexpr std::int64_t nanoseconds_per_drift = 5'000;
    return (now - updated_) / nanoseconds_per_drift;
  }

  bool known_ = false;
  Time updated_;
  Duration least_{0};
  Duration most_{0};
};

}  // namespace takt::detail
