#pragma once

#include <cstddef>
#include <vector>

#include "execution/method.hpp"

namespace takt::detail {

/// Takes turns among one thread's methods that are not time-triggered, one message each.
///
/// Only those that have lately had work are looked at. The others are armed, and ring their flags,
/// so an idle input costs nothing.
class Rota {
 public:
  explicit Rota(std::size_t bell) : bell_{bell} {}

  void add(Method& method);

  /// The next method that has work, has room for what it sends, and takes at most `gap`.
  Job next(Duration gap) {
    for (std::size_t left = active_.size(); left > 0; --left) {
      if (const Job job = next_in_ring()) {
        return job;
      }
      if (Method& method = *active_[cursor_]; examine(method, gap)) {
        return {&method};
      }
    }
    return {};
  }

  /// The method whose turn it is, if it can take a message straight from its ring.
  Job next_in_ring() {
    const std::size_t turn = cursor_ < active_.size() ? cursor_ : 0;
    if (turn < active_.size()) {
      Method& method = *active_[turn];
      RingReader* const ring = method.plain ? method.receiver->direct() : nullptr;
      if (ring != nullptr && ring->look() == phase::filled && method.obstacle() == nullptr)
          [[likely]] {
        cursor_ = turn + 1;
        method.idle_rounds = 0;
        return {&method, ring};
      }
    }
    cursor_ = turn;
    return {};
  }

  /// A method whose input has been found closed, or null. Each is given once.
  Method* take_closed();
  bool any_closed() const { return !closed_.empty(); }

  void activate(Method& method);
  void retire(Method& method);
  void on_room();
  /// The gap before the next release has changed.
  void on_new_gap();
  /// Whether a method has been passed over for two gaps or more, for want of time.
  bool is_starving() const;

  /// Arms every input. False if one has work after all.
  bool rest();
  bool any_blocked() const { return !blocked_.empty(); }

  /// When time alone may give an armed input a message.
  Time due() const { return due_; }
  void on_due(Time now);

 private:
  /// Looks at the method under the cursor, and then moves the cursor on or the method away.
  bool examine(Method& method, Duration gap);
  bool may_start(Method& method, Duration gap);
  bool arm(Method& method);
  void leave_active(Method& method, Method::Place place);
  void activate_all(std::vector<Method*>& methods);

  std::size_t bell_;
  std::size_t count_ = 0;
  std::vector<Method*> active_;
  std::size_t cursor_ = 0;
  std::vector<Method*> blocked_;
  std::vector<Method*> deferred_;
  std::vector<Method*> closed_;
  std::vector<Method*> gated_by_time_;
  Time due_ = never;
  bool starving_ = false;
};

}  // namespace takt::detail
