#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>

#include <takt/core/time.hpp>

namespace takt::detail {

/// A process's recent failures, which decide whether and when it starts again.
class FailureRecord {
 public:
  /// Returns how long to wait before the restart, or nothing once there have been `limit` in a row.
  /// Only the process's own failures lengthen the wait: a kill from outside says nothing about it.
  std::optional<Duration> add(Duration ran_for, bool own, std::size_t limit) {
    if (ran_for >= healthy_after) {
      *this = {};
    }
    if (++failures_ > limit) {
      return std::nullopt;
    }
    if (!own) {
      return first_back_off;
    }
    const Duration back_off = next_back_off_;
    next_back_off_ = std::min(2 * back_off, longest_back_off);
    return back_off;
  }

 private:
  static constexpr Duration first_back_off = std::chrono::milliseconds{50};
  static constexpr Duration longest_back_off = std::chrono::seconds{5};
  /// A process that has run this long starts with a clean record when it fails.
  static constexpr Duration healthy_after = std::chrono::seconds{30};

  std::size_t failures_ = 0;
  Duration next_back_off_ = first_back_off;
};

}  // namespace takt::detail
