#include <sys/stat.h>

#include <takt/core/detail/descriptor.hpp>

#include "supervision/supervised.hpp"

namespace takt::test {
namespace {

class Signals : public SupervisedTest {
 protected:
  /// The program leads a process group, and no signal is ignored in it.
  static Words in_own_group(const Words& command) {
    return behind({"setsid", "env", "--default-signal"}, command);
  }
};

TEST_F(Signals, ToOneChildStopItInOrderAndRestartItWithoutAGrowingDelay) {
  Program program{in_own_group(run({restarts}))};
  std::size_t lives = 0;
  for (const int number : {SIGTERM, SIGINT, SIGHUP, SIGKILL}) {
    ASSERT_TRUE(comes("b started", ++lives));
    kill(child_of(program, "other"), number);
  }
  ASSERT_TRUE(comes("b started", 5));
  EXPECT_EQ(seen("b stopped"), 3U);
  EXPECT_EQ(seen("a stopped"), 0U);
  const Outcome outcome = stop(program);
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(occurrences(outcome.err, "process 'other' was stopped from outside by signal"), 3U);
  EXPECT_EQ(occurrences(outcome.err, "; restarting it in 50ms\n"), 4U) << outcome.err;
}

TEST_F(Signals, ToAChildThatIsStartingLeaveItsChannelsOpen) {
  describe(R"(  tick: {kind: takt/ticker, process: other, methods: {tick: {every: 1ms}}}
  print: {kind: takt/write_lines, params: {path: "-"}}
channels: {ticks: {from: tick.out, to: print.in}}
)");
  Program program{run({restarts})};
  for (std::size_t life = 1; life <= 8; ++life) {
    const pid_t child = child_of(program, "other");
    // This varies the moment of the signal. Nothing depends on it.
    std::this_thread::sleep_for(4ms * life);
    kill(child, SIGTERM);
    ASSERT_TRUE(says(program, "restarting it", life));
  }
  const std::size_t printed = program.out().size();
  EXPECT_TRUE(eventually([&] { return program.out().size() > printed + 100; }));
  EXPECT_EQ(stop(program).status, 0);
}

TEST_F(Signals, ToAChildThatNeverRestartsFailTheRunInOrder) {
  Program program{run()};
  ASSERT_TRUE(comes(" started", 2));
  kill(child_of(program, "other"), SIGTERM);
  const Outcome outcome = program.wait();
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("error: process 'other' was stopped from outside"));
  EXPECT_EQ(seen(" stopped"), 2U);
}

TEST_F(Signals, ThatSuspendAChildAreReportedAndHarmNothing) {
  Program program{run()};
  ASSERT_TRUE(comes(" started", 2));
  const pid_t child = child_of(program, "other");
  kill(child, SIGSTOP);
  ASSERT_TRUE(says(program, "warning: process 'other' is suspended"));
  kill(child, SIGCONT);
  ASSERT_TRUE(says(program, "process 'other' continues"));
  kill(child, SIGSTOP);
  ASSERT_TRUE(says(program, "is suspended", 2));
  EXPECT_EQ(stop(program).status, 0);
  EXPECT_EQ(seen(" stopped"), 2U);
}

TEST_F(Signals, ToTheWholeGroupStopTheRunInOrderAndAreNoFailure) {
  std::size_t components = 0;
  for (const char* const placement : {one_process, restarts}) {
    for (const int number : {SIGHUP, SIGINT, SIGTERM}) {
      Program program{in_own_group(run({placement}))};
      ASSERT_TRUE(comes(" started", components += 2));
      kill(-program.id(), number);
      const Outcome outcome = program.wait();
      EXPECT_EQ(outcome.status, 0);
      EXPECT_THAT(outcome.err, Not(HasSubstr("from outside")));
      EXPECT_EQ(seen(" stopped"), components);
    }
  }
}

TEST_F(Signals, LeaveAnIgnoredHangUpIgnored) {
  Program program{behind({"setsid", "env", "--ignore-signal=HUP"}, run({restarts}))};
  ASSERT_TRUE(comes(" started", 2));
  kill(-program.id(), SIGHUP);
  kill(child_of(program, "other"), SIGKILL);
  ASSERT_TRUE(comes("b started", 2));
  EXPECT_EQ(seen(" stopped"), 0U);
  EXPECT_EQ(stop(program).status, 0);
}

TEST_F(Signals, OfATerminalThatHasGoneStopTheRunInOrder) {
  detail::Descriptor terminal{posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC)};
  ASSERT_TRUE(terminal && unlockpt(terminal.get()) == 0);
  const std::string device = ptsname(terminal.get());
  Program program{
      in_shell(R"(exec setsid --ctty env --default-signal "$@" <>)" + device + " >&0 2>&0", run())};
  ASSERT_TRUE(comes(" started", 2));
  terminal = {};
  EXPECT_EQ(program.wait().status, 0);
  EXPECT_EQ(seen(" stopped"), 2U);
  EXPECT_EQ(report()["processes"].size(), 2U);
}

TEST_F(Signals, ThatKillTheSupervisorStopItsChildrenInOrder) {
  Program program{run({restarts})};
  ASSERT_TRUE(comes(" started", 2));
  program.signal(SIGKILL);
  EXPECT_TRUE(comes(" stopped", 2));
  EXPECT_TRUE(eventually([&] { return leftovers().empty(); }));
}

TEST_F(Signals, ReachOnStopAlthoughAnotherThreadsMethodIsStuck) {
  Program program{run({one_process, "--set=components.a.params.does=hang", "--set=drain=10ms"})};
  ASSERT_TRUE(comes("a hangs") && comes("b started"));
  program.signal(SIGTERM);
  EXPECT_TRUE(comes("b stopped"));
}

TEST_F(Signals, AndRestartsGoOnWhileNobodyReadsStandardError) {
  const std::string pipe = scratch / "pipe";
  ASSERT_EQ(mkfifo(pipe.c_str(), 0600), 0);
  const detail::Descriptor unread{open(pipe.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)};
  Program program{
      in_shell(R"(exec "$@" 2>)" + pipe, run({restarts, "--set=components.a.params.does=flood"}))};
  ASSERT_TRUE(comes("a flooded") && comes("b started"));
  kill(child_of(program, "other"), SIGKILL);
  ASSERT_TRUE(comes("b started", 2));
  EXPECT_EQ(stop(program).status, 0);
  EXPECT_EQ(seen(" stopped"), 2U);
}

TEST_F(Signals, ComeAfterAFloodOfLinesThatAHealthyReaderGetsWhole) {
  Program program{run({"--set=components.a.params.does=flood"})};
  ASSERT_TRUE(comes("a flooded"));
  EXPECT_EQ(occurrences(stop(program).err, "[main] " + std::string(1023, 'x') + '\n'), 4096U);
}

}  // namespace
}  // namespace takt::test
