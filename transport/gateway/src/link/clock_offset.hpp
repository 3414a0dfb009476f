#pragma once

#include <takt/core/detail/clock_bounds.hpp>
#include <takt/core/time.hpp>

namespace takt::detail::gateway {

/// How far another node's clock is ahead of this one's.
class ClockOffset {
 public:
  /// A ping left at `asked`, and its answer, which left at `remote` on the other clock, came `now`.
  /// Throws LinkError if no clocks could give these times.
  void add(Time asked, Time remote, Time now);

  /// The middle of the bounds, or zero if they allow it: nodes on one machine share a clock.
  Duration estimate() const { return estimate_; }
  /// The most by which the estimate was wrong at the last answer.
  Duration uncertainty() const;

  Time to_local(Time remote) const {
    return remote == never || remote == Time::min() ? remote : after(remote, -estimate_);
  }

 private:
  ClockBounds bounds_;
  Duration estimate_{0};
};

}  // namespace takt::detail::gateway
