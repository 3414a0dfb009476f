#include <utility>

#include "fleet_programs.hpp"

namespace takt::test {
namespace {

class FleetCounts : public FleetProgram {
 protected:
  static constexpr const char* ticker =
      "components.robot={kind: takt/ticker, process: robot, methods: {tick: {every: 2ms}}}";

  /// Runs both nodes under one supervisor, with two sinks on the hub, and stops them in mid-flow.
  void run_sinks(const std::string& options) {
    server.start();
    const std::string sink = "={kind: test/sink, process: hub, inputs: {port: uint64}}";
    run("",
        {ticker, "components.hub" + sink, "components.other" + sink,
         "channels.c={from: robot.out, to: [hub.port, other.port], via: fleet, " + options + "}"});
    stop_in_mid_flow();
  }

  void stop_in_mid_flow() {
    ASSERT_TRUE(eventually([&] { return channel().received >= 40; })) << program->err();
    ASSERT_EQ(stop().status, 0) << program->err();
  }

  static std::uint64_t outcomes(const Counts& counts) {
    return counts.received + counts.dropped + counts.queued;
  }
};

TEST_F(FleetCounts, AddUpForEachConsumerOfABroadcast) {
  run_sinks("delivery: broadcast");
  const ChannelReport all = channel();
  EXPECT_EQ(outcomes(all.consumers.at("hub.port")), all.sent);
  EXPECT_EQ(outcomes(all.consumers.at("other.port")), all.sent);
  EXPECT_EQ(all.dropped, 0U);
}

TEST_F(FleetCounts, AddUpOnAPlainSubjectWithNothingLeftOnItsWay) {
  run_sinks("durable: false");
  const ChannelReport all = channel();
  EXPECT_EQ(outcomes(all.consumers.at("hub.port")), all.sent);
  EXPECT_EQ(outcomes(all), 2 * all.sent);
}

TEST_F(FleetCounts, AddUpOverTheWorkersOfAnAnycast) {
  run_sinks("delivery: anycast");
  EXPECT_EQ(outcomes(channel()), channel().sent);
}

TEST_F(FleetCounts, AddUpForRequestsAndReplies) {
  server.start();
  run("", {"components.robot.kind=test/asker", "components.robot.methods={tick: {every: 2ms}}",
           "components.hub.kind=test/echo",
           "channels.c={clients: robot.port, server: hub.port, via: fleet}"});
  stop_in_mid_flow();
  const Report report = view->report();
  EXPECT_EQ(report.channels.size(), 2U);
  for (const auto& [channel_name, counts] : report.channels) {
    EXPECT_GT(counts.received, 0U) << channel_name;
    EXPECT_EQ(outcomes(counts), counts.sent) << channel_name;
  }
}

TEST_F(FleetCounts, HaveEachJobOnceOnTheProducersNodeAlone) {
  server.start();
  changes = {"components.other={kind: external, process: hub, inputs: {port: uint64}}",
             "channels.c={from: robot.port, to: [hub.port, other.port], via: fleet}",
             "channels.c.delivery=anycast"};
  System robot = join("robot");
  send_range(out_of(robot), 0, 10);
  ASSERT_TRUE(has_stored(robot, 10));
  EXPECT_EQ(outcomes(robot.report().channels.at("c")), 10U);
}

TEST_F(FleetCounts, ShowWhatFoundNoRoomBehindAPlainSubject) {
  server.start();
  // A small stream size makes the room small too.
  changes = {"channels.c.durable=false",        "channels.c.delivery=anycast",
             "channels.c.capacity=4",           "components.robot.outputs.port=text",
             "components.hub.inputs.port=text", "channels.c.max_size=64KiB",
             "brokers.fleet.stream_size=1MiB"};
  System hub = join("hub");
  System robot = join("robot");
  auto out = robot.output<std::string>("robot.port");
  ASSERT_TRUE(eventually([&] {
    out.send("job");
    return link_figure(hub, "overflowed") > 0;
  }));
  ASSERT_TRUE(eventually([&] { return robot.report().channels.at("c").queued == 0; }));
  std::optional<detail::View> both = detail::View::attach(name);
  EXPECT_TRUE(eventually([&] {
    const ChannelReport all = both->report().channels.at("c");
    return std::cmp_equal(all.dropped, link_figure(hub, "overflowed")) && outcomes(all) == all.sent;
  }));
}

}  // namespace
}  // namespace takt::test
