#pragma once

#include <atomic>

#include <takt/runtime/system.hpp>

namespace takt::cli {

/// From this call on, SIGINT and SIGTERM ask for a stop. A process that has not ended `patience`
/// later exits with a failure. `supervised` makes the parent's signal stop the whole node.
void catch_stop_signals(Duration patience, bool supervised);

const std::atomic<bool>& stop_requested();

/// Passes stop signals, earlier ones too, on to a system for as long as it lives.
class StopOnSignal {
 public:
  explicit StopOnSignal(System& system);
  StopOnSignal(const StopOnSignal&) = delete;
  StopOnSignal& operator=(const StopOnSignal&) = delete;
  ~StopOnSignal();
};

}  // namespace takt::cli
