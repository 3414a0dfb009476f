#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>

#include <takt/runtime/system.hpp>

namespace takt {

/// A whole system on the caller's thread, in virtual time that starts at zero.
///
/// Each run of a method costs its `takes`, and what it sends appears at its end. Time moves only
/// in the calls below, in wait() and stop(), and while an external port waits with a timeout.
/// Equal inputs and seeds give equal runs.
///
/// Threads: one at a time, for the ports too.
class Simulation : public System {
 public:
  /// A `seed` varies run times within `takes`, and the order of ties.
  static Simulation load(const std::filesystem::path& file, const LoadOptions& options = {},
                         std::optional<std::uint64_t> seed = {});
  static Simulation build(SystemSpec spec, const LoadOptions& options = {},
                          std::optional<std::uint64_t> seed = {});

  // Each starts the system if need be, and throws RunError, once, if a method fails.

  /// Runs until one more method has ended. False if none ever will without a new message.
  bool step();

  /// Runs all that happens before `time`, and moves the clock there.
  void run_until(Time time);
  void run_for(Duration duration) { run_until(detail::after(now(), duration)); }

 private:
  using System::System;
};

}  // namespace takt
