#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include <takt/topology/detail/plan.hpp>

#include "execution/beat.hpp"

namespace takt::detail {

/// Says when the thread of an input with `anticipate` should be awake: from `lead` before each
/// message is due, until that has come or is `lead` overdue.
///
/// It goes by when the thread finds each message, since times on the messages would triple the cost
/// of the hop.
///
/// A wait is in vain if the message does not come while the thread is running. That is so when
/// messages are irregular, and when their producer needs the same CPU. After several such waits it
/// sits out some beats, and twice as many each time that it then fails again.
///
/// Threads: that of its input.
class Anticipation {
 public:
  /// Half of the grid is lead enough to spin all the time. More would take beats for one burst.
  Anticipation(Duration lead, std::optional<Duration> grid)
      : lead_{grid ? std::min(lead, *grid / 2) : lead}, beat_{lead_, grid} {}

  /// Of an input that has `anticipate`.
  Anticipation(const Plan& plan, const PortPlan& input);

  /// The thread has seen a message. This costs nothing, and should_spin() does the rest.
  void note_message(Time now) { found_at_ = std::min(found_at_, now); }
  bool has_noted_message() const { return found_at_ != never; }

  /// Call it when the thread has nothing to do, and again on every round while it spins.
  bool should_spin(Time now);

  /// After should_spin() has returned false: when to ask again, if no message comes.
  Time wake_at() const { return due_ == never ? never : after(due_, -lead_); }

 private:
  void follow_beat(Time found_at);
  void note_wait(bool in_vain);

  Duration lead_;
  Beat beat_;
  Time found_at_ = never;
  Time due_ = never;
  Time looked_at_ = never;  ///< The last time that it spun, if it has for this beat.
  std::uint32_t failures_ = 0;
  std::uint32_t pause_ = 1;
  std::uint32_t beats_to_skip_ = 0;
};

}  // namespace takt::detail
