#include <sys/stat.h>

#include "supervision/supervised.hpp"

namespace takt::test {
namespace {

class OptionalProcess : public SupervisedTest {
 protected:
  static constexpr const char* optional = "--set=processes.other.optional=true";
  static constexpr std::size_t lines = 300;

  /// Lines go to a consumer in each process, and the producer waits for room.
  void describe_lines(const std::string& options) {
    std::string text;
    for (std::size_t line = 0; line < lines; ++line) {
      text += "line\n";
    }
    scratch.write("in.txt", text);
    // Releases begin only after the kill, so `late` keeps the stream open until then.
    describe(R"(  read: {kind: takt/read_lines, params: {path: in.txt}}
  late: {kind: takt/read_lines, params: {path: /dev/null}, methods: {read: {every: 1ms}}}
  print: {kind: takt/write_lines, required: true, params: {path: "-"}}
  copy: {kind: takt/write_lines, process: other, params: {path: pipe}}
channels:
  lines: {from: [read.out, late.out], to: [copy.in, print.in], when_full: wait, capacity: 4)" +
             options + "}\n");
  }

  /// The optional process is stuck in on_start(), opening a pipe, until it is killed.
  Outcome all_lines_after_a_kill(Words words) {
    EXPECT_EQ(mkfifo((scratch / "pipe").c_str(), 0600), 0);
    words.emplace_back(optional);
    Program program{run(words)};
    if (comes(" started", 2)) {
      kill(child_of(program, "other"), SIGKILL);
    }
    Outcome outcome = program.wait();
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_EQ(occurrences(outcome.out, "line\n"), lines);
    return outcome;
  }

  void expect_all_lines_after_a_kill(Words words) {
    const Outcome outcome = all_lines_after_a_kill(std::move(words));
    EXPECT_THAT(outcome.err, HasSubstr("warning: process 'other' died of signal 9 (Killed); it is "
                                       "optional, so the run goes on without it\n"));
    EXPECT_EQ(seen("a sees other down"), 1U);
  }
};

TEST_F(OptionalProcess, HoldsBackNoProducerOnceItHasFailed) {
  describe_lines("");
  expect_all_lines_after_a_kill({});
}

TEST_F(OptionalProcess, LeavesItsAnycastWorkToTheOthers) {
  describe_lines(", delivery: anycast");
  // The others need not wait for the supervisor's verdict, and may finish before it.
  EXPECT_THAT(all_lines_after_a_kill({}).err, HasSubstr("warning: process 'other' died"));
}

TEST_F(OptionalProcess, HoldsUpNeitherTheStartNorAProducerIfItNeverLoads) {
  describe_lines("");
  const Outcome outcome = run_program(
      run({"--set=processes.other={optional: true, restart: on_failure, restart_limit: 1}",
           "--set=components.b.params.does=exit_in_load"}));
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(occurrences(outcome.out, "line\n"), lines);
  EXPECT_THAT(outcome.err, HasSubstr("after 1 restarts; it is optional"));
  EXPECT_EQ(seen("a sees other down"), 1U);
}

TEST_F(OptionalProcess, ClosesItsOutputsAndHoldsUpNoMerge) {
  describe(R"(  early: {kind: takt/ticker, methods: {tick: {at: [0s, 1ms, 2ms]}}}
  never: {kind: takt/ticker, process: other, methods: {tick: {at: [1h]}}}
  print: {kind: takt/write_lines, required: true, params: {path: "-"}}
channels:
  ticks: {from: [early.out, never.out], to: print.in, order: timestamp, reorder_window: unlimited}
)");
  const Outcome outcome = run_program(run({optional, "--set=components.b.params.does=throw"}));
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(outcome.out, "0\n1\n2\n");
}

TEST_F(OptionalProcess, FailsTheRunIfNoOtherIsLeft) {
  EXPECT_EQ(run_program(run({optional, "--set=processes.main.optional=true",
                             "--set=components.a.params.does=throw",
                             "--set=components.b.params.does=throw"}))
                .status,
            1);
}

TEST_F(OptionalProcess, HoldsNeitherARequiredComponentNorTheGatewayOfOthers) {
  EXPECT_THAT(mistakes_in(R"(processes: {extra: {optional: true, gateway_thread: net}}
threads: {net: {}}
components:
  a: {kind: takt/ticker, methods: {tick: {every: 1s}}}
  b: {kind: takt/ticker, process: extra, required: true, methods: {tick: {every: 1s}}}
)"),
              AllOf(HasSubstr("component 'b' is required, but its process 'extra' is optional"),
                    HasSubstr("the others of its node need its gateway")));
}

}  // namespace
}  // namespace takt::test
