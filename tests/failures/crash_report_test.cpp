#include <csignal>

#include "failures/command_test.hpp"

namespace takt::test {
namespace {

class CrashReport : public CommandTest {
 protected:
  Outcome crash(const std::string& params) {
    return run_program(command(R"(components:
  clock: {kind: takt/ticker, methods: {tick: {every: 10ms}}}
  gripper: {kind: test/brittle, methods: {step: {at: [0s]}}, params: {)" +
                               params + "}}"));
  }
};

TEST_F(CrashReport, NamesTheComponentAndTheMethodAndThenDiesOfTheSignal) {
  const Outcome outcome = crash("how: abort");
  EXPECT_THAT(outcome.err,
              HasSubstr("error: component 'gripper' crashed in 'step', with an abort"));
  EXPECT_THAT(outcome.err, HasSubstr("libfailure_components.so+0x"));
  EXPECT_EQ(outcome.status, 128 + SIGABRT);
}

TEST_F(CrashReport, NamesAConstructor) {
  EXPECT_THAT(crash("at_once: true").err, HasSubstr("'gripper' crashed in its constructor"));
}

#ifndef TAKT_SANITIZE  // A sanitizer reports these itself.
TEST_F(CrashReport, StartsItsStackTraceAtTheFaultingInstruction) {
  const Outcome outcome = crash("how: segfault");
  EXPECT_THAT(outcome.err, testing::ContainsRegex("#0 [^\n]* write_to_nowhere\n"));
  EXPECT_THAT(outcome.err, HasSubstr("takt::detail::Executor::"));
  EXPECT_EQ(outcome.status, 128 + SIGSEGV);
}

TEST_F(CrashReport, SurvivesAStackOverflow) {
  const Outcome outcome = crash("how: overflow");
  EXPECT_THAT(outcome.err, HasSubstr("'gripper' crashed in 'step', with a segmentation fault"));
  EXPECT_EQ(outcome.status, 128 + SIGSEGV);
}
#endif

TEST_F(CrashReport, BlamesNobodyForASignalFromOutside) {
  Program run{command(R"(components:
  clock: {kind: takt/ticker, methods: {tick: {every: 1ms}}}
  display: {kind: test/display, inputs: {in: uint64}, methods: {idle: {every: 1s}}}
channels: {ticks: {from: clock.out, to: display.in}})")};
  ASSERT_TRUE(eventually([&] { return !run.out().empty(); }));
  run.signal(SIGABRT);
  const Outcome outcome = run.wait();
  EXPECT_THAT(outcome.err, Not(HasSubstr("crashed")));
  EXPECT_EQ(outcome.status, 128 + SIGABRT);
}

TEST_F(CrashReport, IsLeftToAnEmbeddingProgramUnlessItAsks) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const auto host = [](bool asks) {
    std::signal(SIGABRT, [](int) { std::_Exit(42); });
    if (asks) {
      report_crashes();
    }
    define("test/doomed", [](takt::Setup&, Scripted& self) { self.started = std::abort; });
    System::build({.name = "host", .components = {{.name = "arm", .kind = "test/doomed"}}}).wait();
  };
  EXPECT_EXIT(host(false), testing::ExitedWithCode(42), "^$");
  EXPECT_EXIT(host(true), testing::ExitedWithCode(42), "'arm' crashed in 'on_start'");
}

}  // namespace
}  // namespace takt::test
