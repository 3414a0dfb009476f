#pragma once

#include <cstddef>

#include <takt/core/time.hpp>

namespace takt::detail {

/// Makes time pass for a process's executors and its life cycle: on threads, or in a simulation.
class Driver {
 public:
  virtual ~Driver() = default;

  /// Returns when every on_start() has.
  virtual void start() = 0;

  /// False if the run has not ended after `timeout`.
  virtual bool wait(Duration timeout) = 0;

  /// Runs what is due on an external thread.
  virtual void run_once(std::size_t thread, Duration timeout) = 0;
};

}  // namespace takt::detail
