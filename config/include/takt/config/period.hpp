#pragma once

#include <chrono>
#include <cstdint>

#include <takt/core/time.hpp>

namespace takt {

/// The time between releases, kept as a ratio so that 3 Hz does not drift.
struct Period {
  constexpr Period() = default;
  constexpr Period(Duration length, std::int64_t periods) : span{length}, count{periods} {}
  template <class Rep, class Unit>
  constexpr Period(std::chrono::duration<Rep, Unit> length) : span{length} {}

  /// `n` periods, rounded down to a nanosecond. It stops at the longest duration.
  constexpr Duration times(std::int64_t n) const {
    return Duration{narrow(Wide{span.count()} * n / count)};
  }

  /// The largest `n` for which `times(n) <= elapsed`, which must not be negative.
  constexpr std::int64_t periods_in(Duration elapsed) const {
    return narrow(((Wide{elapsed.count()} + 1) * count - 1) / span.count());
  }

  constexpr double hertz() const {
    return 1e9 * static_cast<double>(count) / static_cast<double>(span.count());
  }

  friend constexpr bool operator==(const Period&, const Period&) = default;

  Duration span{0};  ///< The length of `count` periods.
  std::int64_t count = 1;

 private:
  __extension__ using Wide = __int128;

  static constexpr std::int64_t narrow(Wide wide) {
    return wide > INT64_MAX ? INT64_MAX : static_cast<std::int64_t>(wide);
  }
};

constexpr Period hertz(std::int64_t rate) {
  return Period{std::chrono::seconds{1}, rate};
}

}  // namespace takt
