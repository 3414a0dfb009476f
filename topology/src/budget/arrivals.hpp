#pragma once

#include <limits>
#include <vector>

#include <takt/topology/detail/plan.hpp>

namespace takt::detail {

/// Times in the budget are nanoseconds as real numbers, so that "no bound" can be infinity.
using Nanos = double;
inline constexpr double unbounded = std::numeric_limits<double>::infinity();

inline Nanos nanos(Duration duration) {
  return duration == forever ? unbounded : static_cast<Nanos>(duration.count());
}

/// An arrival curve: the most of something (releases, messages, work) in any window of time.
class Arrivals {
 public:
  Arrivals() = default;
  static Arrivals unknown();
  /// The releases of a time-triggered method.
  static Arrivals releases(const MethodPlan& method);

  /// Both ends of the window count.
  double within(Nanos window) const;
  /// The shortest longer window that may hold more.
  Nanos next_step(Nanos window) const;

  /// Adds `scale` for each of `other`, any of which may come up to `jitter` late.
  void add(const Arrivals& other, double scale = 1, Nanos jitter = 0);

 private:
  struct Stream {
    Nanos period = 0;
    Nanos jitter = 0;
    double amount = 0;
    double releases = unbounded;
  };

  void add(const Stream& stream);

  std::vector<Stream> streams_;
  // Streams beyond a few are replaced by a straight line above them, so that a curve stays small.
  double burst_ = 0;
  double slope_ = 0;
};

}  // namespace takt::detail
