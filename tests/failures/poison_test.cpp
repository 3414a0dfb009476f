#include "failures/command_test.hpp"

namespace takt::test {
namespace {

class BadMessage : public CommandTest {
 protected:
  /// The numbers 0 to 5 go to a consumer that fails at 3.
  Outcome run(const std::string& params, const std::string& process = "",
              const std::string& channel = "") {
    return run_program(command("processes: {vision: {restart: on_failure, " + process + R"(}}
components:
  camera: {kind: test/counter, outputs: {out: uint64}}
  detect: {kind: test/fussy, process: vision, inputs: {in: uint64}, params: {)" +
                               params + R"(}}
channels: {frames: {from: camera.out, to: detect.in, )" +
                               channel + "}}"));
  }

  std::size_t failures() const { return read_file(scratch / "failures").size(); }
  nlohmann::json frames() const { return report()["channels"]["frames"]; }
};

class AnyFailure : public BadMessage, public testing::WithParamInterface<const char*> {};

TEST_P(AnyFailure, SetsTheMessageAsideAfterOneRedelivery) {
  const Outcome outcome = run(std::string{"how: "} + GetParam());
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(outcome.out, "0\n1\n2\n4\n5\n");
  EXPECT_EQ(failures(), 2);
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("comes again"), HasSubstr("is set aside")));
  EXPECT_EQ(frames()["set_aside"], 1);
  EXPECT_EQ(frames()["dropped"], 1);
  EXPECT_EQ(frames()["received"], 5);
}

INSTANTIATE_TEST_SUITE_P(BadMessage, AnyFailure, testing::Values("abort", "throw", "exit"),
                         [](const auto& way) { return way.param; });

TEST_F(BadMessage, ComesAgainAsOftenAsRedeliverSays) {
  EXPECT_EQ(run("", "redeliver: 3", "timed: true").out, "0\n1\n2\n4\n5\n");
  EXPECT_EQ(failures(), 4);
}

TEST_F(BadMessage, NeverComesAgainWithRedeliverZero) {
  EXPECT_EQ(run("", "redeliver: 0").out, "0\n1\n2\n4\n5\n");
  EXPECT_EQ(failures(), 1);
}

TEST_F(BadMessage, IsHandledIfItsSecondDeliverySucceeds) {
  EXPECT_EQ(run("how: throw, times: 1").out, "0\n1\n2\n3\n4\n5\n");
  EXPECT_EQ(frames()["set_aside"], 0);
}

TEST_F(BadMessage, IsNotBlamedForAKill) {
  EXPECT_EQ(run("how: kill, times: 3", "redeliver: 0").out, "0\n1\n2\n3\n4\n5\n");
  EXPECT_EQ(failures(), 3);
}

TEST_F(BadMessage, IsSetAsideAsAStateValueToo) {
  const Outcome outcome = run("bad: 5", "", "kind: state");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(failures(), 2);
  EXPECT_EQ(frames()["set_aside"], 1);
}

TEST_F(BadMessage, IsSetAsideIfATimedMethodCrashesWhileItHoldsALoan) {
  Program run{command(R"(processes: {main: {restart: on_failure}}
components:
  camera: {kind: test/counter, process: other, outputs: {out: uint64}}
  detect: {kind: test/fussy, inputs: {in: uint64}, params: {polls: true}, methods: {poll: {every: 1ms}}}
channels: {frames: {from: camera.out, to: detect.in}})")};
  EXPECT_TRUE(eventually([&] { return run.out() == "0\n1\n2\n4\n5\n"; })) << run.out();
  run.signal(SIGTERM);
  EXPECT_EQ(run.wait().status, 0);
  EXPECT_EQ(failures(), 2);
}

TEST_F(BadMessage, DelaysNoRestartByHoldingBackAProducerOfItsOwnProcess) {
  // A restart that waited for the end of the drain would outlast this test's patience.
  const Outcome outcome = run_program(command(R"(drain: 10min
processes: {vision: {restart: on_failure}}
components:
  camera: {kind: test/counter, outputs: {out: uint64}, params: {count: 50}}
  relay: {kind: takt/relay, process: vision}
  detect: {kind: test/fussy, process: vision, inputs: {in: uint64}, params: {how: throw}}
channels:
  raw: {from: camera.out, to: relay.in}
  frames: {from: relay.out, to: detect.in, capacity: 2, when_full: wait})"));
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(lines_in(outcome.out).size(), 49);
}

TEST_F(BadMessage, CountsItsFailuresAcrossTheWorkersOfAnAnycast) {
  for (const std::string prefetch : {"", ", prefetch: 2"}) {
    std::filesystem::remove(scratch / "failures");
    const Outcome outcome = run_program(command(R"(
processes: {one: {restart: on_failure}, two: {restart: on_failure}}
components:
  jobs: {kind: test/counter, outputs: {out: uint64}}
  a: {kind: test/fussy, process: one, inputs: {in: uint64}}
  b: {kind: test/fussy, process: two, inputs: {in: uint64}}
channels: {frames: {from: jobs.out, to: [a.in, b.in], delivery: anycast)" +
                                                prefetch + "}}"));
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_THAT(lines_in(outcome.out), testing::UnorderedElementsAre("0", "1", "2", "4", "5"));
    EXPECT_EQ(failures(), 2);
    EXPECT_EQ(frames()["set_aside"], 1);
    EXPECT_EQ(unaccounted(frames()), 0);
  }
}

}  // namespace
}  // namespace takt::test
