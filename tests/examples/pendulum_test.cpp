#include <cmath>

#include "examples/examples.hpp"

namespace takt::test {
namespace {

namespace column {
enum : std::size_t { time, set_point, position, angle, braked };
}

Outcome simulate_pendulum(const std::string& duration, const std::string& change = "") {
  auto command = takt_run("pendulum/pendulum.yaml", {"--simulate", "--for", duration});
  if (!change.empty()) {
    command.insert(command.end(), {"--set", change});
  }
  return run_program(command);
}

bool rests_at(const std::vector<double>& row, double position) {
  return row[column::set_point] == position && std::abs(row[column::position] - position) < 0.02 &&
         std::abs(row[column::angle]) < 1 && row[column::braked] == 0;
}

TEST(Pendulum, BalancesAndFollowsItsSetPointInSimulation) {
  const Outcome run = simulate_pendulum("10s");
  ASSERT_EQ(run.status, 0) << run.err;
  const auto rows = rows_of(run.out);
  ASSERT_GE(rows.size(), 199);
  for (const auto& row : rows) {
    ASSERT_LT(std::abs(row[column::angle]), 20);
  }
  EXPECT_TRUE(rests_at(rows[115], 0.5));
  EXPECT_TRUE(rests_at(rows.back(), -0.5));
  EXPECT_EQ(simulate_pendulum("10s").out, run.out);
}

TEST(Pendulum, BalancesInRealTime) {
  // On a loaded machine the watchdog could be right to brake.
  Program run{takt_run("pendulum/pendulum.yaml",
                       {"--set", "components.watchdog.inputs.force.expect_every=1min", "--set",
                        "components.console.params.set_points=[0.5]", "--set",
                        "components.console.methods.move.starting=0s"})};
  ASSERT_TRUE(eventually([&] {
    const auto rows = rows_of(run.out());
    return !rows.empty() && rests_at(rows.back(), 0.5);
  })) << run.err();
  run.signal(SIGINT);
  EXPECT_EQ(run.wait().status, 0);
}

TEST(Pendulum, RefusesASetPointOutOfReach) {
  const Outcome run = simulate_pendulum("4s", "components.console.params.set_points=[3]");
  ASSERT_EQ(run.status, 0) << run.err;
  EXPECT_TRUE(rests_at(rows_of(run.out).back(), 0));
}

TEST(Pendulum, BrakesWhenTheControllerFallsSilent) {
  const Outcome run = simulate_pendulum("2s", "components.controller.methods.control.until=1s");
  ASSERT_EQ(run.status, 0) << run.err;
  const auto rows = rows_of(run.out);
  ASSERT_GE(rows.size(), 39);
  EXPECT_EQ(rows[19][column::braked], 0);
  EXPECT_EQ(rows[27][column::braked], 1);
}

}  // namespace
}  // namespace takt::test
