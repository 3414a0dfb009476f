#include "harness/command.hpp"

namespace takt::bench {
namespace {

void simulate_an_hour(Session& session) {
  if (!session.wants("pendulum")) {
    return;
  }
  const Stopwatch stopwatch;
  const std::string rows =
      output_of({TAKT_COMMAND, "run", TAKT_PENDULUM, "--simulate", "--for", "1h"});
  const double time = stopwatch.nanoseconds();
  if (rows.find("\n3599.95,") == std::string::npos || !rows.ends_with(",0\n")) {
    fail("the pendulum did not run for the hour");
  }
  session.figure("pendulum", time, "ns", {at_most(10e9)});
}

const Registration simulated_hour{
    {.name = "timing/simulation",
     .title = "A simulated hour",
     .text =
         "`takt run --simulate --for 1h` on the pendulum example, which runs three methods each "
         "millisecond.",
     .run = simulate_an_hour}};

}  // namespace
}  // namespace takt::bench
