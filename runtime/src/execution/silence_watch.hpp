#pragma once

#include <algorithm>
#include <vector>

#include "execution/live_component.hpp"

namespace takt::detail {

/// Tells one thread's components when an input has had no message for its `expect_every`.
class SilenceWatch {
 public:
  void add(LiveComponent& live);

  /// Inputs are expected to have messages from `start` on.
  void begin(Time start);
  /// No input is expected to have messages any more.
  void end();

  /// No silence can be over its limit before this.
  Time next() const { return next_; }

  /// Tells the components, and calls `on_told(live)` after each that it may have told.
  template <class OnTold>
  void look(Time now, OnTold on_told) {
    next_ = never;
    for (Watch& watch : watches_) {
      if (!watch.owner->finished) {
        next_ = std::min(next_, check(watch, now));
        on_told(*watch.owner);
      }
    }
  }

 private:
  struct Watch {
    LiveComponent* owner;
    InputEnd* input;
    Time heard = never;
    bool silent = false;
  };

  /// Returns when to look again.
  static Time check(Watch& watch, Time now);

  std::vector<Watch> watches_;
  Time next_ = never;
};

}  // namespace takt::detail
