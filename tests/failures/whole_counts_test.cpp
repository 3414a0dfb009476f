#include <set>

#include "failures/command_test.hpp"

namespace takt::test {
namespace {

class WholeCounts : public CommandTest {};

TEST_F(WholeCounts, IncludeWhatTheSendingNodeHasOverwritten) {
  const Outcome outcome = run_program(command(nodes() + R"(processes: {a: {node: a}, b: {node: b}}
components:
  source: {kind: test/counter, process: a, outputs: {out: uint64}, params: {count: 5000}}
  sink: {kind: takt/write_lines, process: b, params: {path: "-"}}
channels: {c: {from: source.out, to: sink.in, when_full: overwrite, capacity: 16}})"));
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const nlohmann::json counts = report()["channels"]["c"];
  EXPECT_EQ(counts["sent"], 5000);
  EXPECT_EQ(counts["received"], lines_in(outcome.out).size());
  EXPECT_GT(counts["dropped"], 0);
  EXPECT_EQ(unaccounted(counts), 0);
  EXPECT_EQ(counts["consumers"]["sink.in"]["sent"], 5000);
}

TEST_F(WholeCounts, AddUpWithProducersAndConsumersOnBothNodes) {
  for (const std::string delivery : {"broadcast", "anycast"}) {
    const Outcome outcome = run_program(command(nodes() + R"(processes: {a: {node: a}, b: {node: b}}
components:
  one: {kind: test/counter, process: a, outputs: {out: uint64}, params: {count: 100}}
  two: {kind: test/counter, process: b, outputs: {out: uint64}, params: {count: 50}}
  near: {kind: takt/write_lines, process: a, params: {path: near}}
  far: {kind: takt/write_lines, process: b, params: {path: far}}
  also: {kind: takt/write_lines, process: b, params: {path: also}}
channels: {c: {from: [one.out, two.out], to: [near.in, far.in, also.in], when_full: wait, delivery: )" +
                                                delivery + "}}"));
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    const nlohmann::json counts = report()["channels"]["c"];
    EXPECT_EQ(counts["sent"], 150) << delivery;
    EXPECT_EQ(counts["received"], delivery == "anycast" ? 150 : 450) << delivery;
    EXPECT_EQ(counts["dropped"], 0) << delivery;
    EXPECT_EQ(counts["queued"], 0) << delivery;
  }
}

TEST_F(WholeCounts, ShowWhatDiedWithAGatewayAsDroppedAndOutlastARestartOfEither) {
  Program run{command(nodes() + R"(
processes: {a: {node: a, restart: on_failure}, source: {node: a}, b: {node: b, restart: on_failure}}
components:
  near: {kind: takt/write_lines, process: a, params: {path: near}}
  source: {kind: takt/ticker, process: source, methods: {tick: {every: 2ms}}}
  far: {kind: takt/write_lines, process: b, params: {path: "-"}}
channels: {c: {from: source.out, to: [near.in, far.in], when_full: wait}})")};
  const auto far = [&] { return live_report()["channels"]["c"]["consumers"]["far.in"]; };
  const auto link = [&] { return live_report()["links"]["a>b"]; };
  ASSERT_TRUE(eventually([&] { return !run.out().empty(); })) << run.err();
  signal_child(run, "b", SIGSTOP);
  ASSERT_TRUE(eventually([&] { return link()["unconfirmed"] > 20; }));
  const nlohmann::json before = link();
  signal_child(run, "a", SIGKILL);
  signal_child(run, "b", SIGKILL);

  ASSERT_TRUE(eventually([&] { return far()["dropped"] > 0; })) << far();
  const nlohmann::json after = link();
  EXPECT_GE(after["possibly_lost"], far()["dropped"]);
  EXPECT_GT(after["messages_sent"], before["messages_sent"]);
  EXPECT_GT(after["connections"], before["connections"]);
  run.signal(SIGTERM);
  ASSERT_EQ(run.wait().status, 0);
  const nlohmann::json counts = report()["channels"]["c"]["consumers"]["far.in"];
  EXPECT_EQ(counts["sent"], report()["channels"]["c"]["sent"]);
  // The kill may have come between the writing of a line and its release, so that it came again.
  const std::vector<std::string> lines = lines_in(run.out());
  EXPECT_EQ(counts["received"], std::set(lines.begin(), lines.end()).size());
}

TEST_F(WholeCounts, DoNotTakeAMomentWithoutProcessesForTheEnd) {
  Program run{command(nodes() + R"(
processes: {a: {node: a, restart: on_failure}, b: {node: b, restart: on_failure}}
components:
  source: {kind: takt/ticker, process: a, methods: {tick: {every: 2ms}}}
  far: {kind: takt/write_lines, process: b, params: {path: "-"}}
channels: {c: {from: source.out, to: far.in, when_full: wait}})")};
  ASSERT_TRUE(eventually([&] { return !run.out().empty(); })) << run.err();
  signal_child(run, "b", SIGSTOP);
  ASSERT_TRUE(eventually([&] { return live_report()["links"]["a>b"]["unconfirmed"] > 20; }));
  run.freeze();
  signal_child(run, "a", SIGKILL);
  signal_child(run, "b", SIGKILL);

  nlohmann::json now;
  ASSERT_TRUE(eventually([&] {
    now = live_report();
    return now["processes"]["a"]["up"] == false && now["processes"]["b"]["up"] == false;
  }));
  // Otherwise this count would fall again when the processes return.
  EXPECT_EQ(now["channels"]["c"]["dropped"], 0);
  run.signal(SIGCONT);
  EXPECT_TRUE(eventually([&] { return live_report()["channels"]["c"]["dropped"] > 0; }));
  run.signal(SIGTERM);
  EXPECT_EQ(run.wait().status, 0);
}

TEST_F(WholeCounts, OfAChannelThatDiesWithItsProcessDoNotGoBack) {
  const Outcome outcome = run_program(command(R"(processes: {main: {restart: on_failure}}
components:
  source: {kind: test/counter, outputs: {out: uint64}}
  sink: {kind: test/fussy, inputs: {in: uint64}, params: {how: kill, times: 2}}
channels: {c: {from: source.out, to: sink.in, kind: blocking}})"));
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const nlohmann::json counts = report()["channels"]["c"];
  EXPECT_EQ(counts["received"], 4 + 4 + 6);
  EXPECT_EQ(unaccounted(counts), 0);
}

}  // namespace
}  // namespace takt::test
