#pragma once

#include <vector>

#include "execution/triggers/release_trigger.hpp"

namespace takt::detail {

/// Orders the releases of one thread's time-triggered methods.
class Timetable {
 public:
  void add(ReleaseTrigger& trigger);
  const std::vector<ReleaseTrigger*>& triggers() const { return triggers_; }

  /// Lays the grid from `start`, and passes over the releases before `from`. The caller then
  /// queues each trigger.
  void begin(Time start, Time from);
  bool has_begun() const { return has_begun_; }

  /// Nothing is released from `time` on.
  void end_at(Time time);
  /// The last time up to `now` at which anything may be released.
  Time clamp(Time now) const;

  /// The earliest release that has not been taken, or `never`.
  Time next() const { return next_; }

  /// Takes out the trigger with the earliest deadline among those due. `next() <= now` must hold.
  /// Null if all of those belong to components that have finished.
  ReleaseTrigger* take(Time now);

  /// Puts a trigger in for its next release. False if it has none.
  bool queue(ReleaseTrigger& trigger);

  Duration longest_period() const { return longest_period_; }

 private:
  struct Entry {
    Time key;
    ReleaseTrigger* trigger;

    /// Puts the earliest on top of a heap, and among equals the first in the file.
    bool operator<(const Entry& other) const {
      return key != other.key ? key > other.key
                              : trigger->method.index > other.trigger->method.index;
    }
  };

  void update_next();

  std::vector<ReleaseTrigger*> triggers_;
  std::vector<Entry> waiting_;  ///< By release.
  std::vector<Entry> due_;      ///< By deadline.
  bool has_begun_ = false;
  Time end_ = never;
  Time next_ = never;
  Duration longest_period_{0};
};

}  // namespace takt::detail
