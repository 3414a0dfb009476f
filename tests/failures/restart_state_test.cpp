#include "failures/command_test.hpp"

namespace takt::test {
namespace {

class CurrentState : public CommandTest {
 protected:
  /// Waits until the present life of `process` has shown the last value.
  static bool shows_value(const Program& run, const std::string& process) {
    return eventually([&] {
      const pid_t id = id_of(run, process);
      return id != 0 && run.out().find(std::to_string(id) + " 5\n") != std::string::npos;
    });
  }

  static void restart(const Program& run, const std::string& process) {
    const pid_t before = id_of(run, process);
    signal_child(run, process, SIGKILL);
    ASSERT_TRUE(eventually([&] { return id_of(run, process) != before; }));
  }
};

TEST_F(CurrentState, ComesAgainToARestartedReaderAlthoughItsWriterHasFinished) {
  for (const std::string realtime : {"both", "writer", "reader"}) {
    Program run{command(R"(processes: {drive: {restart: on_failure}}
components:
  settings: {kind: test/counter, outputs: {out: uint64}, params: {waits: true}}
  drive: {kind: test/display, process: drive, inputs: {in: uint64}, methods: {idle: {every: 1s}}}
channels: {limit: {from: settings.out, to: drive.in, kind: state, realtime: )" +
                        realtime + "}}")};
    ASSERT_TRUE(shows_value(run, "drive")) << run.err();
    restart(run, "drive");
    EXPECT_TRUE(shows_value(run, "drive")) << realtime;
    run.signal(SIGTERM);
    EXPECT_EQ(run.wait().status, 0);
    EXPECT_LE(report()["channels"]["limit"]["received"], report()["channels"]["limit"]["sent"]);
  }
}

TEST_F(CurrentState, CrossesALinkAgainFromARestartedGatewayToANodeThatStartsAfresh) {
  const std::string yaml = nodes() + R"(
processes: {gateway: {node: a, restart: on_failure}, once: {node: a}, drive: {node: b, restart: on_failure}}
components:
  near: {kind: test/display, process: gateway, inputs: {in: uint64}, methods: {idle: {every: 1s}}}
  settings: {kind: test/counter, process: once, outputs: {out: uint64}}
  drive: {kind: test/display, process: drive, inputs: {in: uint64}, methods: {idle: {every: 1s}}}
channels: {limit: {from: settings.out, to: [near.in, drive.in], kind: state}})";
  Program base{command(yaml, {"--node", "a"})};
  for (int life = 0; life < 2; ++life) {
    Program robot{{TAKT_PROGRAM, "run", file, "--node", "b"}};
    EXPECT_TRUE(shows_value(robot, "drive")) << "life " << life << robot.err();
    robot.signal(SIGTERM);
    EXPECT_EQ(robot.wait().status, 0);
    restart(base, "gateway");
    EXPECT_TRUE(shows_value(base, "gateway"));
  }
  base.signal(SIGTERM);
  EXPECT_EQ(base.wait().status, 0);
}

}  // namespace
}  // namespace takt::test
