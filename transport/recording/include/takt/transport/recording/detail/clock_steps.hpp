#pragma once

#include <cstdint>
#include <iterator>
#include <map>

namespace takt::detail {

/// The jumps in a recording's log times, where the wall clock was set forward.
class ClockSteps {
 public:
  /// From `log_time` on, log times are `total` nanoseconds ahead of the recording's first clock.
  void add(std::uint64_t log_time, std::uint64_t total) { totals_[log_time] = total; }

  /// How far the clock had been set forward by `log_time`.
  std::uint64_t total_at(std::uint64_t log_time) const {
    const auto later = totals_.upper_bound(log_time);
    return later == totals_.begin() ? 0 : std::prev(later)->second;
  }

  /// `log_time` on the first clock, on which differences are the time that really passed.
  std::uint64_t steady(std::uint64_t log_time) const { return log_time - total_at(log_time); }

 private:
  std::map<std::uint64_t, std::uint64_t> totals_;
};

}  // namespace takt::detail
