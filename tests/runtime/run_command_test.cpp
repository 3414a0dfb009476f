#include <nlohmann/json.hpp>

#include "runtime/scripted.hpp"
#include "support/program.hpp"

namespace takt::test {
namespace {

class RunCommand : public SystemTest {
 protected:
  static constexpr const char* counting = R"(libraries: [runtime_test_components]
components:
  tick: {kind: takt/ticker, methods: {tick: {every: 1ms}}}
  middle: {kind: test/fragile, params: {fails_at: 999999}, inputs: {in: uint64}, outputs: {out: uint64}}
  print: {kind: takt/write_lines, params: {path: "-"}}
channels:
  a: {from: tick.out, to: middle.in, when_full: wait}
  b: {from: middle.out, to: print.in, when_full: wait}
drain: 30s
)";
  static constexpr const char* apart = "--set=components.middle.process=vision";
  static constexpr const char* five_ticks =
      "--set=components.tick.methods.tick={at: [0s, 1ms, 2ms, 3ms, 4ms]}";

  std::vector<std::string> command(std::vector<std::string> words) const {
    words.insert(words.begin(), {TAKT_PROGRAM, "run", file_, "--report", scratch / "report.json"});
    return words;
  }

  nlohmann::json report() const {
    return nlohmann::json::parse(read_file(scratch / "report.json"));
  }

  /// A shell script that gets the command as its arguments.
  std::vector<std::string> in_shell(const std::string& script,
                                    const std::vector<std::string>& words) const {
    std::vector<std::string> all = command(words);
    all.insert(all.begin(), {"bash", "-c", script, "bash"});
    return all;
  }

  static std::string numbers_below(std::uint64_t end) {
    std::string lines;
    for (std::uint64_t n = 0; n < end; ++n) {
      lines += std::to_string(n) + '\n';
    }
    return lines;
  }

 private:
  std::string file_ = write(counting);
};

TEST_F(RunCommand, PrintsDataAndSummaryApartAndReportsInEveryPlacement) {
  for (const char* const placement : {"--timed", "--simulate", apart}) {
    const Outcome outcome = run_program(command({"--for", "50ms", placement}));
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    const nlohmann::json counts = report();
    const auto runs = counts["methods"]["tick.tick"]["runs"].get<std::uint64_t>();
    EXPECT_EQ(runs + counts["methods"]["tick.tick"]["skipped"].get<std::uint64_t>(), 50U)
        << placement;
    EXPECT_EQ(outcome.out, numbers_below(runs));
    EXPECT_EQ(counts["channels"]["b"]["consumers"]["print.in"]["received"], runs);
    EXPECT_TRUE(counts["methods"]["middle.in"]["start_delay_ns"].contains("p99"));
    EXPECT_THAT(outcome.err, HasSubstr("middle.in"));
  }
  EXPECT_THAT(leftovers(), IsEmpty());
}

TEST_F(RunCommand, FlushesAndExitsWithZeroOnASignalThatComesTwice) {
  for (const char* const placement : {"--timed", apart}) {
    Program program{command({placement})};
    ASSERT_TRUE(eventually([&] { return !program.out().empty(); }));
    program.signal(SIGINT);
    program.signal(SIGTERM);
    const Outcome outcome = program.wait();
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_EQ(outcome.out, numbers_below(report()["channels"]["a"]["sent"].get<std::uint64_t>()));
  }
}

TEST_F(RunCommand, ExitsWithTwoOnAMistakeAndWithOneOnAFailure) {
  for (const char* const mistake : {"--for=10", "--seed=1", "--process=mian", "--node=far",
                                    "--set=components.middle.params.fails=1"}) {
    EXPECT_EQ(run_program(command({mistake})).status, 2) << mistake;
  }
  const Outcome failure = run_program(command({"--set=components.middle.params.fails_at=2"}));
  EXPECT_EQ(failure.status, 1);
  EXPECT_EQ(failure.out, "0\n1\n");
  EXPECT_THAT(failure.err, HasSubstr("component 'middle' failed in 'in': unlucky number"));
}

TEST_F(RunCommand, EndsQuietlyWhenItsReaderHasSeenEnough) {
  const Outcome outcome = run_program(in_shell(R"(set -o pipefail; "$@" | head -n 2)", {}));
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(outcome.out, "0\n1\n");
}

TEST_F(RunCommand, RestartsAProcessThatCrashedAndMarksTheInterruptedMessage) {
  const Outcome outcome = run_program(
      command({apart, five_ticks, "--set=processes.vision.restart=on_failure",
               "--set=components.middle.params={fails_at: 2, crashes: true, marker: once}"}));
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(outcome.out, numbers_below(5));
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("restarting it"), HasSubstr("[vision] again: 2\n")));
  EXPECT_EQ(report()["processes"]["vision"]["starts"], 2);
}

TEST_F(RunCommand, FailsWhenAProcessHasUsedUpItsRestarts) {
  const Outcome outcome = run_program(
      command({apart, "--set=processes.vision={restart: on_failure, restart_limit: 2}",
               "--set=components.middle.params={fails_at: 0, crashes: true}", "--set=drain=0s"}));
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err,
              HasSubstr("process 'vision' failed with exit status 70, after 2 restarts"));
  EXPECT_THAT(leftovers(), IsEmpty());
}

TEST_F(RunCommand, LeavesNoOrphanWhenTheSupervisorIsKilled) {
  Program program{command({apart})};
  ASSERT_TRUE(eventually([&] { return !program.out().empty(); }));
  EXPECT_THAT(run_program(command({apart})).err, HasSubstr("already running"));
  program.signal(SIGKILL);
  // Only the last process to leave removes the files.
  EXPECT_TRUE(eventually([&] { return leftovers().empty(); }));
}

TEST_F(RunCommand, SeesItsChildrenEndAlthoughItsLauncherIgnoresSigchld) {
  const Outcome outcome =
      run_program(in_shell(R"(exec env --ignore-signal=CHLD "$@")", {apart, five_ticks}));
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(outcome.out, numbers_below(5));
}

TEST_F(RunCommand, JoinsProcessesThatAreStartedByHandWithOneProcessId) {
  const bool may_unshare = run_program({"unshare", "--pid", "--fork", "true"}).status == 0;
  const std::string script =
      may_unshare ? R"(exec unshare --pid --fork --kill-child "$@")" : R"(exec "$@")";
  Program vision{in_shell(script, {apart, five_ticks, "--process=vision"})};
  ASSERT_TRUE(eventually(
      [&] { return vision.err().find("waiting for process 'main'") != std::string::npos; }));
  EXPECT_EQ(run_program(in_shell(script, {apart, five_ticks, "--process=main"})).out,
            numbers_below(5));
  EXPECT_EQ(vision.wait().status, 0);
  EXPECT_THAT(leftovers(), IsEmpty());
}

TEST_F(RunCommand, SaysAtTheStartThatSharedMemoryIsTooSmall) {
  const std::string script =
      R"(exec unshare --mount sh -c 'mount -t tmpfs -o size=1m none /dev/shm && exec "$@"' sh "$@")";
  if (run_program({"bash", "-c", script, "bash", "true"}).status != 0) {
    GTEST_SKIP() << "this user may not mount";
  }
  const Outcome outcome =
      run_program(in_shell(script, {apart, "--set=channels.a.capacity=100000"}));
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("shared memory is too small"));
}

TEST_F(RunCommand, SaysHowToGetPermissionForAPriority) {
  const Outcome outcome = run_program(in_shell(
      R"(ulimit -r 0; [ "$UID" != 0 ] || exec setpriv --bounding-set -sys_nice --inh-caps -sys_nice "$@"; exec "$@")",
      {"--set=threads.control.priority=80", "--set=components.tick.thread=control", "--for=1ms"}));
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("no permission"), HasSubstr("rtprio")));
}

}  // namespace
}  // namespace takt::test
