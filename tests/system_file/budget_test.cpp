#include <takt/topology/detail/budget.hpp>

#include "checked.hpp"

namespace takt::test {
namespace {

struct Budgeted : Checked {
  explicit Budgeted(const std::string& text, const detail::Overrides& overrides = {},
                    Duration wake_up = 0s)
      : Checked{text, overrides} {
    diagnostics.throw_if_errors();
    budget = detail::work_out_budget(plan, wake_up, diagnostics);
  }

  const detail::MethodBudget& method(const std::string& name) const {
    std::size_t index = 0;
    while (index < plan.methods.size() && plan.method_name(index) != name) {
      ++index;
    }
    return budget.methods.at(index);
  }

  detail::Budget budget;
};

const std::string two_rates = R"(threads: {t: {}}
components:
  c:
    kind: k
    thread: t
    methods:
      fast: {every: 1ms, takes: 100us, finish_by: 200us}
      slow: {every: 10ms, takes: 500us})";

/// A sensor and its filter on one thread, and a motor on another.
const std::string brake_chain = R"(threads: {t: {}, u: {}}
components:
  sensor:
    kind: k
    thread: t
    outputs: {out: double}
    methods: {poll: {every: 1ms, takes: 100us, sends: {out: 2}}}
  filter: {kind: takt/relay, thread: t, methods: {in: {takes: 50us}}}
  motor: {kind: k, thread: u, inputs: {in: double}, methods: {in: {takes: 200us}}}
channels:
  raw: {from: sensor.out, to: filter.in}
  drive: {from: filter.out, to: motor.in}
paths: {brake: {through: [raw, drive], within: 5ms}})";

TEST(Budget, KnowsThatHarmonicReleasesNeverBlockEachOther) {
  const Budgeted system{two_rates};
  EXPECT_EQ(system.said(), "");
  EXPECT_NEAR(system.budget.threads[0].load, 0.15, 1e-9);
  EXPECT_EQ(system.method("c.fast").response, 100us);
  EXPECT_EQ(system.method("c.slow").response, 600us);
}

TEST(Budget, WarnsOfBlockingWithTheNumberThatWouldDo) {
  const Budgeted system{two_rates, {"components.c.methods.slow.starting=900us"}};
  EXPECT_EQ(system.method("c.fast").response, 500us);
  EXPECT_THAT(system.said(), HasSubstr("7:51: warning: method 'c.fast' may end after 500us"));
  EXPECT_THAT(system.said(), HasSubstr("finish_by: 500us would do"));
  EXPECT_FALSE(system.diagnostics.has_errors());
}

TEST(Budget, AllowsForWakingUnlessTheThreadIsAwake) {
  const auto response = [](const char* thread) {
    return Budgeted{two_rates, {std::string{"threads.t="} + thread}, 50us}
        .method("c.fast")
        .response;
  };
  EXPECT_EQ(response("{}"), 150us);
  EXPECT_EQ(response("{wake_early: 30us}"), 120us);
  EXPECT_EQ(response("{idle: spin}"), 100us);
}

TEST(Budget, FollowsRatesAndLatencyAlongAChain) {
  const Budgeted system{brake_chain};
  EXPECT_EQ(system.said(), "");
  EXPECT_EQ(system.budget.channels[1].rate, 2000);
  EXPECT_NEAR(system.budget.threads[1].load, 0.4, 1e-9);
  EXPECT_EQ(system.budget.channels[0].capacity, 2U);
  // Too late for a gap by 50us, the sensor's 100us, and two messages.
  EXPECT_EQ(system.method("filter.in").response, 250us);
  EXPECT_EQ(system.method("motor.in").response, 400us);
  EXPECT_EQ(system.budget.paths[0].latency, 650us);
}

TEST(Budget, WarnsOfALaneOrAPathThatIsTooTight) {
  EXPECT_THAT(Budgeted(brake_chain, {"channels.raw.capacity=1"}).said(),
              HasSubstr("capacity: 2 would do"));
  EXPECT_THAT(Budgeted(brake_chain, {"paths.brake.within=600us"}).said(),
              HasSubstr("within: 650us would do"));
  EXPECT_THAT(Budgeted(brake_chain, {"channels.drive.expire_after=100us"}).said(),
              HasSubstr("expire_after: 200us would do"));
}

TEST(Budget, CallsWhatIsCertainToFailAnError) {
  EXPECT_THAT(Budgeted(two_rates, {"components.c.methods.slow.takes=9.5ms"}).said(),
              HasSubstr("error: thread 't' is overloaded: its load is 105%"));
  EXPECT_THAT(Budgeted(two_rates, {"components.c.methods.fast.takes=300us"}).said(),
              HasSubstr("error: method 'c.fast' cannot meet its 'finish_by'"));
  EXPECT_THAT(Budgeted(brake_chain, {"components.motor.methods.in.takes=600us"}).said(),
              HasSubstr("error: thread 'u' is overloaded"));
  EXPECT_THAT(Budgeted(brake_chain, {"components.filter.methods.in.takes=901us"}).said(),
              HasSubstr("error: method 'filter.in' never fits between the releases on thread 't': "
                        "the longest gap is 900us"));
}

TEST(Budget, OnlyWarnsOfOverloadThatAChannelAbsorbs) {
  for (const char* change : {"channels.drive.when_full=overwrite", "channels.drive.kind=state"}) {
    const Budgeted system{brake_chain, {"components.motor.methods.in.takes=600us", change}};
    EXPECT_THAT(system.said(), HasSubstr("warning: thread 'u' cannot handle every message"));
    EXPECT_FALSE(system.diagnostics.has_errors());
  }
}

TEST(Budget, DoesNotAddTheLoadsOfMethodsThatNeverOverlap) {
  const Budgeted system{two_rates,
                        {"components.c.methods={a: {every: 1ms, takes: 600us, until: 1s},"
                         " b: {every: 1ms, takes: 700us, starting: 1s}}"}};
  EXPECT_EQ(system.said(), "");
  EXPECT_EQ(system.method("c.b").response, 700us);
}

TEST(Budget, SharesAnycastWorkAmongItsConsumers) {
  const Budgeted system{
      brake_chain,
      {"components.motor.methods.in.takes=600us",
       "components.spare={kind: takt/write_lines, methods: {in: {takes: 600us}}}",
       "channels.drive={from: filter.out, to: [motor.in, spare.in], delivery: anycast}"}};
  EXPECT_EQ(system.said(), "");
  EXPECT_NEAR(system.budget.threads[1].load, 0.6, 1e-9);
}

TEST(Budget, ShowsWhatLacksDeclarationsAsUnknown) {
  const Budgeted untimed{brake_chain, {"components.filter.methods={}"}};
  EXPECT_FALSE(untimed.budget.threads[0].complete);
  EXPECT_EQ(untimed.method("sensor.poll").unknown, "a method on its thread has no 'takes'");
  EXPECT_FALSE(untimed.method("motor.in").response);
  EXPECT_FALSE(untimed.budget.channels[1].capacity);
  EXPECT_FALSE(untimed.budget.paths[0].latency);
  EXPECT_EQ(untimed.budget.channels[1].rate, 2000);

  const Budgeted external{brake_chain,
                          {"components.sensor={kind: external, outputs: {out: double}}"}};
  EXPECT_EQ(external.method("filter.in").unknown, "the rate of messages is not declared");
  EXPECT_FALSE(external.budget.threads[1].complete);
}

TEST(Budget, CountsPreemptionOnASharedCpu) {
  const Budgeted system{
      two_rates,
      {"threads={t: {cpu: 0, priority: 1}, u: {cpu: 0, priority: 2}}",
       "components.d={kind: k, thread: u, methods: {m: {every: 5ms, takes: 70us}}}"}};
  EXPECT_EQ(system.method("d.m").response, 70us);
  EXPECT_EQ(system.method("c.slow").response, 670us);
}

TEST(Budget, WarnsOfSpinningBesideTheProducer) {
  const std::string shared = "threads={t: {cpu: 0}, u: {cpu: 0}}";
  EXPECT_THAT(Budgeted(brake_chain, {shared, "threads.u.idle=spin"}).said(),
              HasSubstr("warning: thread 'u' spins on cpu 0, which it shares with thread 't'"));
  EXPECT_THAT(Budgeted(brake_chain, {shared, "components.motor.inputs.in.retry=spin"}).said(),
              HasSubstr("warning: input 'motor.in' spins on cpu 0"));
  EXPECT_THAT(Budgeted(brake_chain, {shared, "components.motor.inputs.in.anticipate=20us"}).said(),
              HasSubstr("remove 'anticipate'"));
}

TEST(Budget, CountsTheSpinningOfAnticipateAsLoad) {
  const auto load_with = [](const std::string& lead) {
    return Budgeted{brake_chain, {"components.motor.inputs.in.anticipate=" + lead}}
        .budget.threads[1]
        .load;
  };
  EXPECT_DOUBLE_EQ(load_with("50us"), 2000 * (200e-6 + 2 * 50e-6));
  EXPECT_DOUBLE_EQ(load_with("5ms"), 1);
}

}  // namespace
}  // namespace takt::test
