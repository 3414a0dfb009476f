#include <chrono>

#include "recording/systems.hpp"

namespace takt::test {
namespace {

using Replay = SystemTest;

TEST_F(Replay, NeedsNothingOfTheProducerThatItReplaces) {
  describe(copying);
  directory.write("in.txt", numbers_below(2000));
  output_of_run({"--record", recording});
  std::filesystem::remove(directory / "in.txt");
  EXPECT_EQ(output_of_run({"--replay", recording}), numbers_below(2000));
  EXPECT_EQ(output_of_run({"--replay", recording, "--simulate"}), numbers_below(2000));
}

TEST_F(Replay, KeepsTheRecordedOrderOfEqualTimes) {
  describe(copying);
  directory.write("in.txt", numbers_below(40'000));
  output_of_run({"--simulate", "--record", recording});
  const detail::McapFile read{recording};
  ASSERT_EQ(read.contents().times.first, read.contents().times.last);
  ASSERT_GT(read.contents().blocks.size(), 1U);
  EXPECT_TRUE(output_of_run({"--simulate", "--replay", recording}) == numbers_below(40'000));
}

TEST_F(Replay, ScalesThePaceAndCanBeRecordedAgain) {
  describe(ticking);
  output_of_run({"--simulate", "--for", "100ms", "--record", recording});
  const std::string again = directory / "again.mcap";
  EXPECT_EQ(output_of_run({"--simulate", "--replay", recording, "--speed", "4", "--record", again}),
            numbers_below(100));
  EXPECT_EQ(detail::McapFile{again}.contents().times.last, 99'000'000U / 4);
  EXPECT_EQ(summary_of(again).topics["ticks"].messages, 100U);
  EXPECT_EQ(output_of_run({"--simulate", "--replay", recording, "--for", "10ms"}),
            numbers_below(10));
}

TEST_F(Replay, IsNeverAheadOfTheRecordedPace) {
  describe(ticking);
  output_of_run({"--simulate", "--for", "100ms", "--record", recording});
  const auto before = std::chrono::steady_clock::now();
  EXPECT_EQ(output_of_run({"--replay", recording, "--speed", "0.5"}), numbers_below(100));
  EXPECT_GE(std::chrono::steady_clock::now() - before, std::chrono::milliseconds{198});
}

TEST_F(Replay, LeavesOutWhatOnlyFedANamedChannelAndStopsWhereTheRecordingDid) {
  describe(R"(
components:
  read: {kind: takt/read_lines, params: {path: in.txt}, methods: {read: {every: 1ms}}}
  relay: {kind: takt/relay}
  print: {kind: takt/write_lines, params: {path: "-"}}
  endless: {kind: takt/ticker, methods: {tick: {every: 5ms}}}
channels:
  lines: {from: read.out, to: relay.in}
  relayed: {from: relay.out, to: print.in}
)");
  directory.write("in.txt", numbers_below(8));
  output_of_run({"--simulate", "--for", "20ms", "--record", recording});
  std::filesystem::remove(directory / "in.txt");
  const std::string report = directory / "report.json";
  EXPECT_EQ(output_of_run(
                {"--simulate", "--replay", recording, "--channels", "relayed", "--report", report}),
            numbers_below(8));
  EXPECT_EQ(nlohmann::json::parse(read_file(report))["methods"]["endless.tick"]["runs"], 4);
}

TEST_F(Replay, KeepsTheRestOfALoopWhoseProducerItReplaces) {
  describe(R"(
components:
  plant: {kind: external, inputs: {in: uint64}, outputs: {out: uint64}}
  controller: {kind: takt/relay}
channels:
  state: {from: plant.out, to: controller.in}
  force: {from: controller.out, to: plant.in, capacity: 1}
)");
  Recording source;
  source.add<std::uint64_t>("state", {7, 8, 9});
  source.writer.finish();
  output_of_run(
      {"--simulate", "--replay", source.path, "--channels", "state", "--record", recording});
  EXPECT_EQ(played<std::uint64_t>(recording, "force"), (Words{"7", "8", "9"}));
}

TEST_F(Replay, GoesOnWithOneProducerWhileTheMergeHoldsUpAnother) {
  describe(R"(
components:
  even: {kind: takt/read_lines, params: {path: absent}}
  odd: {kind: takt/read_lines, params: {path: absent}}
  print: {kind: takt/write_lines, params: {path: "-"}}
channels:
  lines: {from: [even.out, odd.out], to: print.in, capacity: 2, when_full: wait,
          order: timestamp, reorder_window: unlimited, stamps: data}
)");
  Recording source;
  for (const int first : {0, 1}) {
    const std::size_t track =
        source.writer.add_track({"lines", &detail::message_type<std::string>(), Stamps::data,
                                 first == 0 ? "even.out" : "odd.out"});
    for (int number = first; number < 100; number += 2) {
      source.writer.write(track, Time{0}, Time{number}, samples::bytes_of(std::to_string(number)));
    }
  }
  source.writer.finish();
  EXPECT_EQ(output_of_run({"--simulate", "--replay", source.path}), numbers_below(100));
}

TEST_F(Replay, TakesAnotherWritersFile) {
  ASSERT_EQ(run_reference("write.cjs", directory.path()).status, 0);
  describe(R"(
components:
  sensor: {kind: external, outputs: {out: text}}
  print: {kind: takt/write_lines, params: {path: "-"}}
channels:
  plain: {from: sensor.out, to: print.in}
)");
  const std::string output = output_of_run({"--replay", directory / "lz4.mcap"});
  EXPECT_EQ(line_count(output), 20U);
  EXPECT_THAT(output, testing::EndsWith("{\"note\":\"unused\",\"x\":19,\"y\":-19}\n"));
}

TEST_F(Replay, SaysWhatIsWrongWithTheFileOrTheArguments) {
  describe(ticking);
  expect_mistake("run", {"--replay", recording}, "No such file");
  expect_mistake("run", {"--replay", file}, "not an MCAP file");
  Recording other;
  other.add<std::string>("relayed", {"text"});
  other.writer.finish();
  expect_mistake("run", {"--replay", other.path}, "name the channels to replay");
  expect_mistake("run", {"--replay", other.path, "--channels", "ticks"}, "has no channel 'ticks'");
  expect_mistake("run", {"--replay", other.path, "--channels", "relayed"}, "recorded as string");
  expect_mistake("run", {"--replay", other.path, "--speed", "0"}, "above zero");
}

TEST_F(Replay, FailsAtAMessageThatTheChannelCanNeverTake) {
  describe(copying);
  Recording large;
  large.add<std::string>("lines", {std::string(5000, 'x')});
  large.writer.finish();
  const Outcome outcome = takt("run", {"--replay", large.path});
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("raise its max_size"));
}

}  // namespace
}  // namespace takt::test
