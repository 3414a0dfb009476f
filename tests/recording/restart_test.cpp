// The recorder and the replayer run in the first process, if every process is restarted.

#include <numeric>

#include "recording/systems.hpp"

namespace takt::test {
namespace {

class Restarted : public SystemTest {
 protected:
  Restarted() {
    describe(R"(
processes: {first: {restart: on_failure}, second: {restart: on_failure}}
components:
  idle: {kind: takt/ticker, process: first, methods: {tick: {every: 1s}}}
  ticker: {kind: takt/ticker, process: second, methods: {tick: {every: 2ms}}}
  print: {kind: takt/write_lines, process: second, params: {path: "-"}}
channels:
  ticks: {from: ticker.out, to: print.in, when_full: wait}
)");
  }

  static bool prints_more(Program& run, std::size_t lines) {
    const std::size_t before = line_count(run.out());
    return eventually([&] { return line_count(run.out()) >= before + lines; });
  }

  std::filesystem::path second_part = directory / "run.2.mcap";
};

TEST_F(Restarted, ARecorderGoesOnInANewFileWithWhatWasSentWhileItWasAway) {
  Program run{command("run", {"--record", recording})};
  ASSERT_TRUE(eventually([&] { return recorded_on("ticks") > 0; }));
  const pid_t recorder = id_of("first");
  ::kill(recorder, SIGSTOP);
  ASSERT_TRUE(eventually([&] {
    return read_file("/proc/" + std::to_string(recorder) + "/stat").find(") T ") !=
           std::string::npos;
  }));
  ASSERT_TRUE(prints_more(run, 20));
  const std::uint64_t sent_meanwhile = printed_numbers(run.out()).back();
  const std::string first_part = read_file(recording);
  ::kill(recorder, SIGKILL);
  ASSERT_TRUE(eventually([&] {
    return !read_file(second_part).empty() && summary_of(second_part).topics["ticks"].messages > 0;
  }));
  run.signal(SIGINT);
  const Outcome outcome = run.wait();
  ASSERT_EQ(outcome.status, 0) << outcome.err;

  EXPECT_TRUE(read_file(recording) == first_part);
  const std::string later =
      output_of_run({"--simulate", "--replay", second_part, "--channels", "ticks"});
  EXPECT_THAT(outcome.out, testing::EndsWith(later));
  EXPECT_THAT(printed_numbers(later), testing::Contains(sent_meanwhile));
  EXPECT_EQ(summary_of(second_part).start, detail::McapFile{second_part}.contents().times.first);
  EXPECT_EQ(summary_of(second_part).system, name);
}

TEST_F(Restarted, AReplayerKeepsItsPaceRepeatsNothingAndSaysWhatItLeftOut) {
  Recording source;
  std::vector<std::uint64_t> numbers(60'000);
  std::iota(numbers.begin(), numbers.end(), 0);
  source.add("ticks", numbers);
  source.writer.finish();
  Program run{command("run", {"--replay", source.path, "--speed", "0.5"})};
  ASSERT_TRUE(prints_more(run, 5));
  ::kill(id_of("first"), SIGKILL);
  ASSERT_TRUE(eventually([&] { return run.err().find("replay goes on") != std::string::npos; }));
  const auto jumps = [&] {
    const std::vector<std::uint64_t> printed = printed_numbers(run.out());
    return printed.back() >= printed.size();
  };
  ASSERT_TRUE(eventually(jumps));
  run.signal(SIGINT);
  const Outcome outcome = run.wait();
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  const std::vector<std::uint64_t> printed = printed_numbers(outcome.out);
  EXPECT_EQ(std::ranges::adjacent_find(printed, std::greater_equal{}), printed.end());
}

}  // namespace
}  // namespace takt::test
