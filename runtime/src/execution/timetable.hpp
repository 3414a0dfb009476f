#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "execution/method.hpp"

namespace takt::detail {

/// The releases of one thread's time-triggered methods, on an absolute grid.
class Timetable {
 public:
  /// A release that is due.
  struct Turn {
    Method* method = nullptr;
    Time release;
    std::uint64_t skipped = 0;  ///< Earlier releases that it replaces.
  };

  void add(Method& method);

  /// Lays the grid from `start`, and passes over the releases before `from`. Returns the methods
  /// that have none left.
  std::vector<Method*> begin(Time start, Time from);
  bool has_begun() const { return start_ != never; }

  /// Nothing is released from `time` on.
  void end_at(Time time);

  /// The earliest release that has not been taken, or `never`.
  Time next() const { return next_; }

  /// Takes the release with the earliest deadline among those due. `next() <= now` must hold.
  /// The method is null if all of those belong to components that have finished.
  Turn take(Time now);

  /// Puts a taken method back for its next release. False if it has none.
  bool requeue(Method& method);

  /// Of the method's next release, or `never`.
  Time release_of(const Method& method) const;

  Duration longest_period() const { return longest_period_; }

 private:
  struct Entry {
    Time key;
    Method* method;

    /// Puts the earliest on top of a heap, and among equals the first in the file.
    bool operator<(const Entry& other) const {
      return key != other.key ? key > other.key : method->index > other.method->index;
    }
  };

  Time time_of(const MethodPlan& plan, std::uint64_t index) const;
  std::uint64_t releases_until(const MethodPlan& plan, Time time) const;
  Time deadline_of(const Method& method) const;
  void update_next();

  std::vector<Method*> methods_;
  std::vector<Entry> waiting_;  ///< By release.
  std::vector<Entry> due_;      ///< By deadline.
  Time start_ = never;
  Time end_ = never;
  Time next_ = never;
  Duration longest_period_{0};
};

}  // namespace takt::detail
