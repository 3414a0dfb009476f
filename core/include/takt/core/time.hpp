#pragma once

#include <chrono>
#include <cstdint>

#if __SIZEOF_POINTER__ != 8
#error "Takt supports only 64-bit Linux. Use a 64-bit system and compiler."
#endif

namespace takt {

using Duration = std::chrono::nanoseconds;

/// Nanoseconds on the node's monotonic clock, or from zero in simulation.
struct Time : std::chrono::time_point<std::chrono::steady_clock, Duration> {
  constexpr Time() = default;
  constexpr Time(time_point point) : time_point{point} {}
  constexpr explicit Time(Duration since_zero) : time_point{since_zero} {}
  constexpr explicit Time(std::int64_t nanoseconds) : time_point{Duration{nanoseconds}} {}

  constexpr std::int64_t count() const { return time_since_epoch().count(); }

  static constexpr Time min() { return time_point::min(); }
  static constexpr Time max() { return time_point::max(); }
};

namespace detail {

inline constexpr Time never = Time::max();
inline constexpr Duration forever = Duration::max();

/// `time + delay`, which stops at the ends of the clock and does not overflow.
constexpr Time after(Time time, Duration delay) {
  std::int64_t sum = 0;
  if (delay == forever || __builtin_add_overflow(time.count(), delay.count(), &sum)) {
    return delay.count() > 0 ? never : Time::min();
  }
  return Time{sum};
}

/// The monotonic clock, or a simulation's.
class Clock {
 public:
  Clock() = default;
  explicit Clock(const Time* simulated) : simulated_{simulated} {}

  Time now() const {
    return simulated_ != nullptr ? *simulated_ : Time{std::chrono::steady_clock::now()};
  }
  bool simulated() const { return simulated_ != nullptr; }

 private:
  const Time* simulated_ = nullptr;
};

}  // namespace detail
}  // namespace takt
