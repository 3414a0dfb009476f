#include <future>
#include <map>

#include "fleet.hpp"

namespace takt::test {
namespace {

TEST_F(Fleet, DeliversEventsInOrderToAConsumerThatStartsLater) {
  server.start();
  System robot = join("robot");
  send_range(out_of(robot), 0, 3000);
  ASSERT_TRUE(has_stored(robot, 3000));
  System hub = join("hub");
  expect_range(in_of(hub), 0, 3000);
}

TEST_F(Fleet, EndsAProducersRunOnceTheBrokerHasAllItsEvents) {
  changes = {"components.robot={kind: takt/read_lines, process: robot, params: {path: lines.txt}}",
             "components.hub.inputs.port=text", "channels.c.from=robot.out"};
  folder.write("lines.txt", "one\n\nthree\n");
  System robot = join("robot");
  EXPECT_FALSE(robot.wait_for(100ms));
  server.start();
  ASSERT_TRUE(robot.wait_for(patience));
  System hub = join("hub");
  for (const char* expected : {"one", "", "three"}) {
    std::string line;
    ASSERT_EQ(hub.input<std::string>("hub.port").receive(line, patience), Status::ok);
    EXPECT_EQ(line, expected);
  }
}

TEST_F(Fleet, TellsWhichInstanceSentAMessageWhateverItsName) {
  server.start();
  changes = {"name=" + name + " *.>"};
  System hub = join("hub");
  std::uint64_t value = 0;
  MessageInfo info;
  for (const std::string instance : {"r17", "*", "a.b >", "_", "=2A", ""}) {
    System robot = join("robot", instance);
    send_range(out_of(robot), 1, 2);
    ASSERT_EQ(in_of(hub).receive(value, info, patience), Status::ok);
    EXPECT_EQ(instance_name(info.instance), instance);
  }
}

TEST_F(Fleet, AddressesOneInstance) {
  server.start();
  for (const std::string delivery : {"unicast", "broadcast"}) {
    const std::string keys = ": {from: hub.port, to: robot.port, via: fleet, delivery: " + delivery;
    changes = {("channels={" + delivery).append(keys).append("}}")};
    System hub = join("hub");
    System star = join("robot", "*");
    System other = join("robot", "r2");
    Output<std::uint64_t> out = out_of(hub, "hub");
    for (const auto& [instance, value] : {std::pair{"*", 1}, {"r2", 7}, {"*", 2}, {"r2", 8}}) {
      ASSERT_EQ(out.send_to(instance_id(instance), value), Status::ok);
    }
    expect_range(in_of(star, "robot"), 1, 3);
    expect_range(in_of(other, "robot"), 7, 9);
  }
}

TEST_F(Fleet, MulticastsToTheChosenInputsOfOneInstance) {
  server.start();
  changes = {"components.robot.inputs={a: uint64, b: uint64, c: uint64}",
             "channels.c={from: hub.port, to: [robot.a, robot.b, robot.c], via: fleet, delivery: "
             "multicast}"};
  System hub = join("hub");
  System named = join("robot", "r1");
  System unnamed = join("robot");
  Output<std::uint64_t> out = out_of(hub, "hub");
  ASSERT_EQ(out.send_to(out.consumer("robot.a") | out.consumer("robot.c"), 1), Status::ok);
  ASSERT_EQ(out.send_to(out.consumer("robot.b") | out.consumer("robot.c"), 2), Status::ok);
  ASSERT_EQ(out.send_to(instance_id("r1"), 7), Status::ok);
  ASSERT_EQ(out.send_to(out.consumer("robot.a"), 2), Status::ok);
  expect_range(unnamed.input<std::uint64_t>("robot.a"), 1, 3);
  expect_range(unnamed.input<std::uint64_t>("robot.b"), 2, 3);
  expect_range(unnamed.input<std::uint64_t>("robot.c"), 1, 3);
  for (const char* input : {"robot.a", "robot.b", "robot.c"}) {
    expect_range(named.input<std::uint64_t>(input), 7, 8);
  }
}

TEST_F(Fleet, CarriesBothWaysOfATwoWayChannel) {
  server.start();
  changes = {"channels.c={between: [robot.port, hub.port], via: fleet}"};
  System robot = join("robot", "r1");
  System hub = join("hub");
  send_range(out_of(robot), 0, 5);
  send_range(out_of(hub, "hub"), 10, 15);
  expect_range(in_of(hub), 0, 5);
  expect_range(in_of(robot, "robot"), 10, 15);
}

TEST_F(Fleet, KeepsTheNewestStateOfEachInstance) {
  server.start();
  changes = {"channels.c.kind=state", "drain=60s"};
  for (const auto& [instance, last] : {std::pair{"r1", 10}, {"r2", 20}, {"r3", 30}}) {
    System robot = join("robot", instance);
    ASSERT_TRUE(eventually([&] { return robot.is_up("fleet"); }));
    send_range(out_of(robot), 0, last + 1);
    robot.stop();
  }
  System hub = join("hub");
  std::map<std::string, std::uint64_t> seen;
  ASSERT_TRUE(eventually([&] {
    std::uint64_t value = 0;
    if (MessageInfo info; in_of(hub).receive(value, info) == Status::ok) {
      seen[std::string{instance_name(info.instance)}] = value;
    }
    return seen.size() == 3;
  }));
  EXPECT_THAT(seen, ElementsAre(std::pair{"r1", 10}, std::pair{"r2", 20}, std::pair{"r3", 30}));
}

TEST_F(Fleet, AnswersEachInstancesOwnCalls) {
  server.start();
  changes = {"channels.c={clients: robot.port, server: hub.port, via: fleet}"};
  System hub = join("hub");
  [[maybe_unused]] const auto doubler =
      std::async(std::launch::async,
                 [server = hub.server<std::uint64_t, std::uint64_t>("hub.port")]() mutable {
                   Responder<std::uint64_t> responder;
                   for (std::uint64_t request = 0;
                        server.receive(request, responder, patience) == Status::ok;) {
                     responder.send(2 * request);
                   }
                 });
  for (const std::uint64_t number : {4, 21}) {
    System robot = join("robot", std::to_string(number));
    auto client = robot.client<std::uint64_t, std::uint64_t>("robot.port");
    std::uint64_t reply = 0;
    // A call that comes before the server has subscribed runs into its deadline.
    EXPECT_TRUE(eventually([&] { return client.call(number, reply, 500ms) == Status::ok; }));
    EXPECT_EQ(reply, 2 * number);
  }
  hub.stop();
}

TEST_F(Fleet, CountsTheGapsOnAPlainSubject) {
  server.start("# no JetStream");
  changes = {"channels.c.durable=false", "channels.c.capacity=4"};
  System hub = join("hub");
  System robot = join("robot");
  std::uint64_t sent = 0;
  std::uint64_t value = 0;
  ASSERT_TRUE(eventually([&] {
    return out_of(robot).send(sent) == Status::ok && ++sent > 0 &&
           in_of(hub).receive(value, 20ms) == Status::ok;
  }));
  // More than the hub can hold while nobody reads.
  constexpr std::uint64_t flood = 40'000;
  robot.stop();
  changes.back() = "channels.c.capacity=1024";
  robot = join("robot", "flooder");
  send_range(out_of(robot), 0, flood);
  ASSERT_TRUE(has_stored(robot, flood));
  std::uint64_t expected = 0;
  std::uint64_t missed = 0;
  for (sent = flood; expected <= flood;) {
    MessageInfo info;
    if (in_of(hub).receive(value, info, 50ms) != Status::ok) {
      ASSERT_EQ(out_of(robot).send(sent++, patience), Status::ok);
    } else if (instance_name(info.instance) == "flooder") {
      ASSERT_EQ(value, expected + info.missed);
      missed += info.missed;
      expected = value + 1;
    }
  }
  EXPECT_GT(missed, 0U);
}

TEST_F(Fleet, DropsWhatHasExpiredInTheStream) {
  server.start();
  changes = {"channels.c.expire_after=1s"};
  System robot = join("robot");
  send_range(out_of(robot), 0, 1);
  const Time sent = robot.now();
  ASSERT_TRUE(eventually([&] { return robot.now() > sent + 1100ms; }));
  System hub = join("hub");
  std::uint64_t value = 0;
  ASSERT_TRUE(eventually([&] {
    return out_of(robot).send(1) == Status::ok && in_of(hub).receive(value, 100ms) == Status::ok;
  }));
  EXPECT_EQ(value, 1U);
}

TEST_F(Fleet, NeedsNoBrokerWhereAllNodesRunInOneProcess) {
  System whole = join("");
  send_range(out_of(whole), 0, 5);
  expect_range(in_of(whole), 0, 5);
}

TEST_F(Fleet, ExchangesMessagesWithTheOfficialNodeClient) {
  server.start();
  changes = {
      "channels={up: {from: robot.port, to: hub.port, via: fleet}, down: {from: hub.port, to: "
      "robot.port, via: fleet}}"};
  System hub = join("hub");
  send_range(out_of(hub, "hub"), 20, 21);
  ASSERT_TRUE(has_stored(hub, 1));
  const Outcome node = run_node("client.js", {server.url(), name});
  ASSERT_EQ(node.status, 0) << node.err;
  EXPECT_EQ(node.out, "takt." + name + ".down.hub/port._ 20\n");
  std::uint64_t value = 0;
  MessageInfo info;
  ASSERT_EQ(in_of(hub).receive(value, info, patience), Status::ok);
  EXPECT_EQ(value, 21U);
  EXPECT_EQ(instance_name(info.instance), "js");
  EXPECT_TRUE(eventually([&] { return link_figure(hub, "discarded") == 1; }));
}

}  // namespace
}  // namespace takt::test
