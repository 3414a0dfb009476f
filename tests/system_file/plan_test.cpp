#include "checked.hpp"

namespace takt::test {
namespace {

using detail::ChannelRole;
using detail::Plan;

TEST(Plan, MakesTwoChannelsOfATwoWayOne) {
  const Plan plan = plan_of(four_ends + "  c: {between: [p.link, q.link], capacity: 3}");
  const detail::ChannelPlan& back = named(plan.channels, "c.back");
  EXPECT_EQ(back.role, ChannelRole::backward);
  EXPECT_EQ(plan.channels.at(back.partner).name, "c");
  EXPECT_THAT(plan.port_names(back.producers), ElementsAre("q.link"));
  EXPECT_THAT(plan.port_names(back.consumers), ElementsAre("p.link"));
  EXPECT_EQ(back.shape.capacity, 3U);
}

TEST(Plan, SendsRepliesByUnicastInTheOrderOfTheClients) {
  const Plan plan = plan_of(R"(components:
  s: {kind: k, inputs: {add: double}, outputs: {add: bool}}
  a: &client {kind: k, outputs: {add: double}, inputs: {add: bool}}
  b: *client
channels: {add: {clients: [b.add, a.add], server: s.add, when_full: wait}})");
  const detail::ChannelPlan& reply = named(plan.channels, "add.reply");
  EXPECT_THAT(plan.port_names(named(plan.channels, "add").producers),
              ElementsAre("b.add", "a.add"));
  EXPECT_THAT(plan.port_names(reply.consumers), ElementsAre("b.add", "a.add"));
  EXPECT_EQ(reply.type, "bool");
  EXPECT_EQ(reply.shape.delivery, Delivery::unicast);
  EXPECT_EQ(reply.shape.when_full, WhenFull::reject);
}

TEST(Plan, InfersTypesAlongRelaysInBothDirections) {
  const std::string text = R"(components:
  out: {kind: takt/write_lines}
  second: {kind: takt/relay}
  first: {kind: takt/relay}
channels:
  b: {from: second.out, to: out.in}
  a: {from: first.out, to: second.in})";
  EXPECT_EQ(named(plan_of(text, {"components.first.inputs.in=arm.Imu"}).channels, "b").type,
            "arm.Imu");
  EXPECT_EQ(named(plan_of(text, {"components.out.inputs.in=bool"}).channels, "a").type, "bool");
  EXPECT_THAT(Checked{text}.said(), HasSubstr("no port gives channel 'a' a type"));
  EXPECT_THAT(
      Checked(text, {"components.first.inputs.in=text", "components.out.inputs.in=bool"}).said(),
      HasSubstr("different types"));
}

TEST(Plan, FillsInWhatTheRuntimeNeeds) {
  const Plan plan = plan_of(R"(threads: {work: {cpu: 1}}
components:
  lines: {kind: takt/read_lines}
  work: {kind: takt/write_lines, process: other, methods: {in: {finish_by: 1ms}}}
  more: {kind: takt/write_lines, thread: work}
channels: {c: {from: lines.out, to: [work.in, more.in], delivery: anycast}})");
  const detail::ChannelPlan& channel = plan.channels.at(0);
  EXPECT_TRUE(channel.crosses_processes);
  EXPECT_FALSE(channel.crosses_nodes);
  EXPECT_TRUE(channel.shape.signal_room);
  EXPECT_TRUE(channel.shape.timed);
  EXPECT_TRUE(detail::has_distributor(channel.shape));
  EXPECT_EQ(named(plan.methods, "read").trigger, detail::TriggeredBy::continuous);
  EXPECT_TRUE(named(plan.threads, "work.thread").implicit);
  EXPECT_EQ(named(plan.threads, "work").cpu, 1);
}

TEST(Plan, HoldsASystemDescribedInCppToTheSameRules) {
  SystemSpec spec{
      .components = {{.name = "ticker",
                      .kind = "takt/ticker",
                      .methods = {{.name = "tick", .every = 10ms}}},
                     {.name = "app", .kind = "external", .inputs = {{"ticks", "uint64"}}}},
      .channels = {{.name = "ticks", .from = {"ticker.out"}, .to = {"app.ticks"}}}};
  detail::Diagnostics diagnostics;
  EXPECT_EQ(detail::check(spec, diagnostics).channels.at(0).type, "uint64");
  EXPECT_EQ(diagnostics.to_string(), "");

  spec.components.push_back(spec.components[1]);
  spec.components[0].methods[0].takes = -1ms;
  detail::check(spec, diagnostics);
  EXPECT_EQ(diagnostics.to_string(),
            "error: the component name 'app' is used twice\n  rename one\n"
            "error: 'takes' is negative\n");
}

TEST(Plan, FollowsAVeryLongChainWithoutRecursion) {
  constexpr int length = 3000;
  SystemSpec spec{.components = {{.name = "0", .kind = "takt/read_lines"}}};
  for (int i = 1; i <= length; ++i) {
    const std::string name = std::to_string(i);
    spec.components.push_back({.name = name, .kind = "takt/relay"});
    spec.channels.push_back({.name = name,
                             .from = {std::to_string(i - 1) + ".out"},
                             .to = {name + ".in"},
                             .when_full = WhenFull::wait});
  }
  detail::Diagnostics diagnostics;
  EXPECT_EQ(detail::check(std::move(spec), diagnostics).channels.back().type, "text");
  EXPECT_FALSE(diagnostics.has_errors());
}

}  // namespace
}  // namespace takt::test
