#include "link/clock_offset.hpp"

#include <algorithm>
#include <cstdint>

#include "link/link_error.hpp"

namespace takt::detail::gateway {
namespace {

/// Two crystals of 100 parts per million each.
constexpr std::int64_t nanoseconds_per_drift = 5'000;

/// Within 73 years of zero, so that sums and differences cannot overflow.
bool is_clock_reading(Time time) {
  constexpr std::int64_t limit = std::int64_t{1} << 61;
  return -limit < time.count() && time.count() < limit;
}

}  // namespace

void ClockOffset::add(Time asked, Time remote, Time now) {
  if (!is_clock_reading(asked) || !is_clock_reading(remote) || asked > now) {
    throw LinkError{"the answer to a ping has impossible times"};
  }
  const Duration least = remote - now;
  const Duration most = remote - asked;
  const Duration drift = (now - updated_) / nanoseconds_per_drift;
  least_ = std::max(least, least_ - drift);
  most_ = std::min(most, most_ + drift);
  // Bounds that contradict the new ones are from before a suspend, when one clock stood still.
  if (!known_ || least_ > most_) {
    least_ = least;
    most_ = most;
  }
  known_ = true;
  updated_ = now;
  const bool may_be_zero = least_.count() <= 0 && most_.count() >= 0;
  estimate_ = may_be_zero ? Duration{0} : least_ + (most_ - least_) / 2;
}

Duration ClockOffset::uncertainty() const {
  return std::max(most_ - estimate_, estimate_ - least_);
}

}  // namespace takt::detail::gateway
