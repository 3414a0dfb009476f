#include "failures/command_test.hpp"

namespace takt::test {
namespace {

class GivenUpCall : public CommandTest {
 protected:
  GivenUpCall() {
    define("test/motor", [this](takt::Setup& setup, Scripted&) {
      setup.on_call<Number, Number>("drive", [this](Number speed) {
        journal.add("drove " + std::to_string(speed));
        return speed;
      });
    });
  }

  static constexpr const char* ports =
      "x-ports: &ports {inputs: {drive: uint64}, outputs: {drive: uint64}}\n";

  /// The client gives up one call before the server starts, and then makes another.
  void expect_only_the_second_call_to_run(const std::string& placement) {
    const std::string yaml = ports + placement + R"(
components:
  app: {<<: *ports, kind: external, process: base}
  motor: {<<: *ports, kind: test/motor, process: robot}
channels: {drive: {clients: app.drive, server: motor.drive}})";
    System base = load(yaml, {.process = "base"});
    System robot = load(yaml, {.process = "robot"});
    auto client = base.client<Number, Number>("app.drive");
    base.start();
    Number reply = 0;
    EXPECT_EQ(client.call(1, reply, 20ms), Status::timed_out);
    robot.start();
    EXPECT_EQ(client.call(2, reply, patience), Status::ok);
    EXPECT_THAT(journal.entries(), ElementsAre("drove 2"));
    EXPECT_EQ(base.report().channels.at("drive").expired, 1);
  }
};

TEST_F(GivenUpCall, NeverRunsInAnotherProcess) {
  expect_only_the_second_call_to_run("");
}

TEST_F(GivenUpCall, NeverRunsOnANodeThatStartsLater) {
  expect_only_the_second_call_to_run(nodes() + "processes: {base: {node: a}, robot: {node: b}}");
}

TEST_F(GivenUpCall, NeverRunsAfterWaitingOnTheServersNode) {
  const std::string yaml = ports + nodes() + R"(processes: {base: {node: a}, robot: {node: b}}
components:
  app: {<<: *ports, kind: external, process: base}
  motor: {<<: *ports, kind: external, process: robot}
channels: {drive: {clients: app.drive, server: motor.drive}})";
  System base = load(yaml, {.process = "base"});
  System robot = load(yaml, {.process = "robot"});
  base.start();
  robot.start();
  auto client = base.client<Number, Number>("app.drive");
  ASSERT_TRUE(eventually([&] {
    Number reply = 0;
    EXPECT_EQ(client.call(1, reply, 20ms), Status::timed_out);
    return robot.report().channels.at("drive").queued > 0;
  }));
  Number request = 0;
  Responder<Number> responder;
  EXPECT_EQ((robot.server<Number, Number>("motor.drive").receive(request, responder, 0s)),
            Status::timed_out);
  EXPECT_GT(robot.report().channels.at("drive").expired, 0);
}

TEST_F(GivenUpCall, NeverRunsBehindABusyServer) {
  define("test/console", [this](takt::Setup& setup, Scripted&) {
    auto client = setup.client<Number, Number>(
        "drive", [this](const Reply<Number>& reply) { journal.add(reply ? "reply" : "timeout"); });
    setup.on_time("ask", [client]() mutable {
      client.call(1, 1s);
      client.call(2, 10ms);
      client.call(3, 1s);
    });
  });
  Simulation system = simulate(std::string{ports} + R"(components:
  console: {<<: *ports, kind: test/console, methods: {ask: {at: [0s]}}}
  motor: {<<: *ports, kind: test/motor, methods: {drive: {takes: 20ms}}}
channels: {drive: {clients: console.drive, server: motor.drive}})");
  system.wait();
  EXPECT_THAT(journal.entries(), ElementsAre("timeout", "drove 1", "reply", "drove 3", "reply"));
  EXPECT_EQ(system.report().channels.at("drive").expired, 1);
}

TEST_F(GivenUpCall, NeverRunsAfterItsClientHasFinished) {
  define("test/quitter", [this](takt::Setup& setup, Scripted& self) {
    auto client = setup.client<Number, Number>(
        "drive", [this](const Reply<Number>& reply) { journal.add(reply ? "reply" : "timeout"); });
    setup.on_time("ask", [client, &self]() mutable {
      client.call(1, Duration::max());
      self.finish();
    });
  });
  simulate(std::string{ports} + R"(components:
  console: {<<: *ports, kind: test/quitter, methods: {ask: {at: [0s]}}}
  motor: {<<: *ports, kind: test/motor}
channels: {drive: {clients: console.drive, server: motor.drive}})")
      .wait();
  EXPECT_THAT(journal.entries(), ElementsAre("timeout"));
}

}  // namespace
}  // namespace takt::test
