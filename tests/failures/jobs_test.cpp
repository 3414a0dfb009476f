#include <memory>

#include "runtime/scripted.hpp"

namespace takt::test {
namespace {

class Jobs : public SystemTest {
 protected:
  Jobs() {
    define("test/loop", [this](takt::Setup& setup, Scripted& self) {
      auto out = setup.output<Number>("out");
      auto client = setup.client<Number, Number>(
          "ask", [&self, this, out](const Reply<Number>& reply) mutable {
            journal.add((reply ? "reply@" : "timeout@") + std::to_string(us(self.now())));
            EXPECT_EQ(out.send(1), Status::ok);
          });
      setup.on_time("control", [client, calls = setup.param("calls", 1)](const Tick& tick) mutable {
        for (int call = 0; tick.index == 0 && call < calls; ++call) {
          client.call(1, 9ms);
        }
      });
    });
  }

  /// A loop calls at 0 with a timeout of 9 ms, and runs again at 10 ms. Each end takes 3 ms.
  Simulation calling(const std::string& more) {
    return simulate(R"(components:
  loop:
    kind: test/loop
    inputs: {ask: uint64}
    outputs: {ask: uint64, out: uint64}
    methods: {control: {every: 10ms, sends: {ask: 1}}, ask: {takes: 3ms, sends: {out: 1}}}
    )" + more + R"(
  app: {kind: external, inputs: {ask: uint64, in: uint64}, outputs: {ask: uint64}}
channels:
  ask: {clients: loop.ask, server: app.ask}
  out: {from: loop.out, to: app.in, capacity: 1, when_full: wait})");
  }

  static Duration longest_delay(const Simulation& system) {
    return system.report().methods.at("loop.control").start_delay.max;
  }
};

TEST_F(Jobs, AReplyThatDoesNotFitWaitsForTheReleaseEvenPastItsTimeout) {
  Simulation system = calling("");
  auto server = system.server<Number, Number>("app.ask");
  system.run_for(1ms);
  Number request = 0;
  Responder<Number> responder;
  ASSERT_EQ(server.receive(request, responder, 0s), Status::ok);
  system.run_for(7ms);
  responder.send(1);
  system.run_for(20ms);
  EXPECT_THAT(journal.entries(), ElementsAre("reply@13000"));
  EXPECT_EQ(longest_delay(system), 0s);
}

TEST_F(Jobs, ATimeoutObeysTakesAndWaitAndCostsItsTime) {
  Simulation system = calling("params: {calls: 2}");
  system.run_for(21ms);
  EXPECT_THAT(journal.entries(), ElementsAre("timeout@13000"));
  EXPECT_THAT(drain(system.input<Number>("app.in")), ElementsAre(1));
  system.run_for(8ms);
  EXPECT_THAT(journal.entries(), ElementsAre("timeout@13000", "timeout@24000"));
  EXPECT_EQ(longest_delay(system), 0s);
  const MethodReport ends = system.report().methods.at("loop.ask");
  EXPECT_EQ(ends.runs, 2);
  EXPECT_EQ(ends.start_delay.max, 12ms);
}

TEST_F(Jobs, CallsTimeOutAlthoughTheirRequestsFillAChannelThatWaits) {
  Simulation system = simulate(R"(components:
  loop:
    kind: test/loop
    params: {calls: 2}
    inputs: {ask: uint64}
    outputs: {ask: uint64, out: uint64}
    methods: {control: {at: [0s]}}
  app: {kind: external, inputs: {ask: uint64}, outputs: {ask: uint64}}
channels: {ask: {clients: loop.ask, server: app.ask, capacity: 2, when_full: wait}})");
  system.run_for(20ms);
  EXPECT_THAT(journal.entries(), ElementsAre("timeout@9000", "timeout@9000"));
}

TEST_F(Jobs, AMessageThatFallsDueTogetherWithASilenceIsStillHandled) {
  define("test/busy", [this](takt::Setup& setup, Scripted& self) {
    setup.on_message<Number>("in", [&](Number) { journal.add(std::to_string(us(self.now()))); });
    setup.on_time("work", [] {});
  });
  Simulation system = simulate(R"(components:
  busy:
    kind: test/busy
    inputs: {in: {type: uint64, expect_every: 8ms}}
    methods: {work: {at: [2ms], takes: 10ms}}
  app: {kind: external, outputs: {out: uint64}}
channels: {c: {from: app.out, to: busy.in, release_after: 5ms}})");
  system.start();
  system.output<Number>("app.out").send(1);
  system.run_for(50ms);
  EXPECT_THAT(journal.entries(), ElementsAre("12000"));
}

TEST_F(Jobs, ARunAfterAStallIsLateFromTheFirstReleaseThatItSkipped) {
  define("test/hog", [](takt::Setup& setup, Scripted&) { setup.on_time("work", [] {}); });
  define("test/wheel", [this](takt::Setup& setup, Scripted& self) {
    setup.on_time("step", [this](const Tick& tick) {
      if (tick.skipped > 0) {
        journal.add("release " + std::to_string(us(tick.release)));
      }
    });
    self.fault = [this](const Fault& fault) {
      if (fault.kind == Fault::Kind::deadline_miss) {
        journal.add("missed by " + std::to_string(us(Time{fault.by})));
      }
    };
  });
  Simulation system = simulate(R"(threads: {control: {}}
components:
  wheel: {kind: test/wheel, thread: control, methods: {step: {every: 10ms, finish_by: 9ms}}}
  hog: {kind: test/hog, thread: control, methods: {work: {at: [55ms], takes: 300ms}}})");
  system.run_for(1s);
  const MethodReport step = system.report().methods.at("wheel.step");
  EXPECT_EQ(step.skipped, 29);
  EXPECT_EQ(step.start_delay.max, 295ms);
  EXPECT_EQ(step.deadline_misses, 1);
  EXPECT_THAT(journal.entries(), ElementsAre("release 350000", "missed by 286000"));
}

TEST_F(Jobs, ALongChainIsNoLoopHoweverMuchItCarriesInAnInstant) {
#ifdef TAKT_SANITIZE
  GTEST_SKIP() << "two million runs take too long under a sanitizer";
#endif
  constexpr int relays = 1000;
  constexpr Number messages = 2100;
  SystemSpec spec{.name = "chain"};
  spec.components.push_back({.name = "app",
                             .kind = "external",
                             .inputs = {{"in", "uint64"}},
                             .outputs = {{"out", "uint64"}}});
  for (int i = 0; i <= relays; ++i) {
    const std::string own = i < relays ? "r" + std::to_string(i) : "app";
    const std::string before = i > 0 ? "r" + std::to_string(i - 1) : "app";
    if (i < relays) {
      spec.components.push_back({.name = own, .kind = "takt/relay", .thread = "t"});
    }
    spec.channels.push_back({.name = "c" + std::to_string(i),
                             .from = {before + ".out"},
                             .to = {own + ".in"},
                             .capacity = i % relays == 0 ? messages : 4,
                             .when_full = WhenFull::wait});
  }
  spec.threads.push_back({.name = "t"});
  Simulation system = Simulation::build(spec);
  system.start();
  for (Number n = 0; n < messages; ++n) {
    ASSERT_EQ(system.output<Number>("app.out").send(n), Status::ok);
  }
  system.run_for(1ms);
  EXPECT_EQ(drain(system.input<Number>("app.in")).size(), messages);
}

TEST_F(Jobs, AnOutputThatRefusesALongMessageNamesBothSizes) {
  define("test/talker", [](takt::Setup& setup, Scripted&) {
    setup.on_time("talk", [out = setup.output<std::string>("out")]() mutable {
      out.send(std::string(300, 'x'));
    });
  });
  simulate(R"(components:
  talker: {kind: test/talker, outputs: {out: text}, methods: {talk: {at: [0s]}}}
  app: {kind: external, inputs: {in: text}}
channels: {c: {from: talker.out, to: app.in, max_size: 100B}})")
      .wait();
  EXPECT_THAT(log.text(), HasSubstr("its 300 bytes are more than its channel's max_size of 100"));
}

}  // namespace
}  // namespace takt::test
