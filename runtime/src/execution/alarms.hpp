#pragma once

#include <vector>

#include "execution/instance.hpp"

namespace takt::detail {

/// What one thread's components must be told at some time: a silent input, or a call's timeout.
class Alarms {
 public:
  Alarms() = default;
  Alarms(const Alarms&) = delete;
  Alarms& operator=(const Alarms&) = delete;

  void add(Instance& instance);

  /// Inputs are expected to speak from `start` on.
  void begin(Time start);
  /// And no longer.
  void end();

  /// No alarm is due before this.
  Time next() const { return next_; }
  bool any_call_open() const;

  /// Tells the components, and adds those that it told to `told`.
  void ring(Time now, std::vector<Instance*>& told);

 private:
  struct Watch {
    Instance* owner;
    InputEnd* input;
    Time heard = never;
    bool silent = false;
  };

  Time check(Watch& watch, Time now);

  std::vector<Watch> watches_;
  std::vector<Method*> clients_;
  Time next_ = never;
};

}  // namespace takt::detail
