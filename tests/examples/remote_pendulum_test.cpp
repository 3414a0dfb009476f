#include <cmath>

#include "examples/examples.hpp"
#include "support/loopback.hpp"

namespace takt::test {
namespace {

TEST(RemotePendulum, FollowsOneConsoleAndThenTheNext) {
  const ReservedPort port;
  const auto node = [&](const std::string& name, const std::string& set_point) {
    // On a loaded machine the watchdog could be right to brake.
    return takt_run("remote_pendulum/remote_pendulum.yaml",
                    {"--node", name, "--set", "name=pendulum-" + std::to_string(port.number()),
                     "--set", "nodes.rig.address=127.0.0.1:" + std::to_string(port.number()),
                     "--set", "components.watchdog.inputs.force.expect_every=1min", "--set",
                     "components.console.methods.move.starting=0s", "--set",
                     "components.console.params.set_points=[" + set_point + "]"});
  };
  Program rig{node("rig", "0")};
  for (const double wanted : {0.2, -0.2}) {
    Program desk{node("desk", std::to_string(wanted))};
    ASSERT_TRUE(eventually([&] {
      const auto rows = rows_of(desk.out());
      return !rows.empty() && rows.back()[1] == wanted && std::abs(rows.back()[2] - wanted) < 0.05;
    })) << desk.err()
        << rig.err();
    desk.signal(SIGINT);
    EXPECT_EQ(desk.wait().status, 0);
  }
  rig.signal(SIGINT);
  EXPECT_EQ(rig.wait().status, 0);
}

}  // namespace
}  // namespace takt::test
