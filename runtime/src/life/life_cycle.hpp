#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "assembly/assembly.hpp"

namespace takt::detail {

/// Steers a process through its phases, and logs for its components. It never waits, so a thread
/// and a simulation drive it alike.
///
/// After a stop, components finish as their inputs close. Where that ends early (in a cycle, or
/// behind a producer that stays open), all threads come to rest; the component furthest upstream
/// is then told to finish, and so on, until none is left or the time for draining is up.
class LifeCycle {
 public:
  LifeCycle(Assembly& assembly, RunState& state);

  Bell& bell() const;

  /// Call it whenever the bell has rung. Returns when to call it otherwise.
  Time attend();

 private:
  Ending reason_to_end(Time now) const;
  void begin_drain(Ending ending, Time now);
  void drain(Time now);
  bool drains_too(std::size_t process, Time now) const;
  bool is_at_rest(Time now, bool whole_node);
  void finish_furthest_upstream(Time now);
  void enter(RunPhase phase);
  void log_refusals();

  Assembly* assembly_;
  RunState* state_;
  bool externals_go_on_ = false;
  std::vector<std::size_t> order_;
  std::size_t passed_ = 0;  ///< Of `order_`, those that need no telling.
  std::vector<std::uint64_t> rests_;
  Time drain_until_ = never;
};

}  // namespace takt::detail
