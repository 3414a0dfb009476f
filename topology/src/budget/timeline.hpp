#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "budget/arrivals.hpp"

namespace takt::detail {

/// One thread's time-triggered methods laid out on their grid until the pattern repeats, with each
/// run as long as its `takes`. A shorter run can only make a stretch of work end sooner, so the
/// gaps here are the least that message-triggered methods get.
class Timeline {
 public:
  /// What a message-triggered method needs of a gap, and what others may do with it.
  struct Guest {
    Nanos takes = 0;
    Nanos least_takes = 0;  ///< Of all message-triggered methods on the thread.
    bool alone = false;
  };

  /// The methods' load must not be over 100%. Empty if there are too many releases to lay out.
  static std::optional<Timeline> lay_out(const std::vector<const MethodPlan*>& methods,
                                         Nanos wake_up, std::size_t most_releases);

  /// For each method, the longest from a release to the start of its run.
  const std::vector<Nanos>& start_delays() const { return start_delays_; }

  /// Whether a release may be skipped. Runs then leave the order that the delays rest on.
  bool skips() const { return skips_; }

  /// Whether the thread may have no gap for its longest period, and so lets a message in.
  bool lets_in() const { return lets_in_; }

  /// The longest gap once the pattern repeats, with no time lost in waking.
  Nanos longest_gap() const { return longest_gap_; }

  /// The longest that the guest waits, from any moment, if `work` of its sort goes before it.
  Nanos wait_behind(Nanos work, const Guest& guest) const;

 private:
  struct Release {
    Nanos time = 0;
    Nanos deadline = 0;
    Nanos takes = 0;
    std::size_t method = 0;
    Nanos backlog = 0;  ///< Work that may be left from strictly earlier releases.
  };
  struct Gap {
    Nanos from = 0;
    Nanos to = 0;
  };

  bool list_releases(const std::vector<const MethodPlan*>& methods, std::size_t most);
  void find_gaps(Nanos wake_up);
  bool bound_starts(Nanos wake_up, std::size_t most_steps);
  Nanos latest_start(std::size_t first, std::size_t own, Nanos wake_up, std::size_t& steps) const;

  std::vector<Release> releases_;
  std::vector<Gap> gaps_;
  std::vector<Nanos> start_delays_;
  Nanos settled_ = 0;  ///< From here on, releases repeat every `cycle_`.
  Nanos cycle_ = 0;    ///< Zero if they end.
  Nanos longest_period_ = 0;
  Nanos longest_gap_ = 0;
  bool skips_ = false;
  bool lets_in_ = false;
};

}  // namespace takt::detail
