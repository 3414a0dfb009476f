#include <algorithm>
#include <thread>

#include "runtime/scripted.hpp"

namespace takt::test {
namespace {

class Timing : public SystemTest {
 protected:
  Timing() {
    define("test/timed", [this](takt::Setup& setup, Scripted& self) {
      setup.on_time("run", [this, &self, name = setup.name()] { note(name, self); });
      self.fault = [this](const Fault& fault) {
        faults.push_back({fault.kind, {}, fault.by, fault.count});
      };
    });
    define("test/served", [this](takt::Setup& setup, Scripted& self) {
      setup.on_message<Number>("in",
                               [this, &self, name = setup.name()](Number) { note(name, self); });
      self.fault = [this, &self](const Fault& fault) {
        faults.push_back({fault.kind, {}, fault.by, fault.count});
        note("fault in " + std::string{fault.source}, self);
      };
    });
  }

  void note(const std::string& what, const Scripted& self) {
    journal.add(what + "@" + std::to_string(us(self.now())));
  }

  static void flood(System& system, int count) {
    for (int i = 0; i < count; ++i) {
      ASSERT_EQ(system.output<Number>("app.out").send(0), Status::ok);
    }
  }

  std::vector<Fault> faults;
};

TEST_F(Timing, ReleasesOnAGridThatDoesNotDrift) {
  Simulation system = simulate("components: {a: {kind: test/timed, methods: {run: {every: 3Hz}}}}",
                               {.run_for = 1000s + 1ms});
  system.wait();
  EXPECT_EQ(journal.entries().size(), 3001U);
  EXPECT_EQ(journal.entries().back(), "a@1000000000");
}

TEST_F(Timing, AccountsForEveryReleaseInRealTime) {
  System system = load("components: {a: {kind: test/timed, methods: {run: {every: 1kHz}}}}",
                       {.run_for = 300ms});
  system.wait();
  const MethodReport method = system.report().methods.at("a.run");
  EXPECT_EQ(method.runs + method.skipped, 300U);
  EXPECT_EQ(method.start_delay.count, method.runs);
}

TEST_F(Timing, KeepsToStartingUntilAndAtAndThenFinishes) {
  Simulation system = simulate(R"(components:
  a: {kind: test/timed, methods: {run: {every: 2ms, starting: 1ms, until: 5ms}}}
  b: {kind: test/timed, methods: {run: {at: [4ms, 500us]}}})");
  system.run_for(1h);
  EXPECT_THAT(journal.entries(), ElementsAre("b@500", "a@1000", "a@3000", "b@4000"));
  EXPECT_FALSE(system.running());
}

TEST_F(Timing, RunsTheEarliestDeadlineFirst) {
  Simulation system = simulate(R"(threads: {t: {}}
components:
  lax: {kind: test/timed, thread: t, methods: {run: {every: 10ms, takes: 1ms}}}
  soon: {kind: test/timed, thread: t, methods: {run: {every: 10ms, takes: 1ms, start_by: 2ms}}}
  urgent: {kind: test/timed, thread: t, methods: {run: {every: 10ms, takes: 1ms, finish_by: 1ms}}})");
  system.run_for(10ms);
  EXPECT_THAT(journal.entries(), ElementsAre("urgent@1000", "soon@2000", "lax@3000"));
  EXPECT_THAT(faults, IsEmpty());
}

TEST_F(Timing, SkipsMissedReleasesWithoutABurst) {
  Simulation system = simulate(R"(threads: {t: {}}
components:
  hog: {kind: test/timed, thread: t, methods: {run: {at: 1500us, takes: 5ms}}}
  a: {kind: test/timed, thread: t, methods: {run: {every: 1ms, start_by: 100us, finish_by: 200us}}})");
  system.run_for(8ms);
  EXPECT_THAT(journal.entries(), ElementsAre("a@0", "a@1000", "hog@6500", "a@6500", "a@7000"));
  ASSERT_EQ(faults.size(), 3U);
  EXPECT_EQ(faults[0].kind, Fault::Kind::skipped);
  EXPECT_EQ(faults[0].count, 4U);
  EXPECT_EQ(faults[1].kind, Fault::Kind::late_start);
  EXPECT_EQ(faults[1].by, 4400us);
  EXPECT_EQ(faults[2].kind, Fault::Kind::deadline_miss);
  EXPECT_EQ(faults[2].by, 4300us);
  const MethodReport method = system.report().methods.at("a.run");
  EXPECT_THAT(
      (std::vector{method.runs, method.skipped, method.late_starts, method.deadline_misses}),
      ElementsAre(4, 4, 1, 1));
  EXPECT_EQ(method.start_delay.max, 4500us);
}

TEST_F(Timing, NeverLetsAMessageDelayARelease) {
  Simulation system = simulate(R"(threads: {t: {}}
components:
  app: {kind: external, outputs: {out: uint64}}
  m: {kind: test/served, thread: t, inputs: {in: uint64}, methods: {in: {takes: 400us}}}
  a: {kind: test/timed, thread: t, methods: {run: {every: 1ms, takes: 100us}}}
channels: {c: {from: app.out, to: m.in}})");
  flood(system, 3);
  system.run_for(2ms);
  EXPECT_THAT(journal.entries(), ElementsAre("a@100", "m@500", "m@900", "a@1100", "m@1500"));
}

TEST_F(Timing, LetsAMessageInWhenATimerAlwaysOverruns) {
  define("test/slow", [](takt::Setup& setup, Scripted&) {
    setup.on_time("run", [] { std::this_thread::sleep_for(3ms); });
  });
  System system = load(R"(threads: {t: {}}
components:
  app: {kind: external, outputs: {out: uint64}}
  m: {kind: test/served, thread: t, inputs: {in: uint64}}
  slow: {kind: test/slow, thread: t, methods: {run: {every: 1ms, takes: 100us}}}
  other: {kind: test/timed, thread: t, methods: {run: {every: 10ms}}}
channels: {c: {from: app.out, to: m.in}})");
  system.start();
  ASSERT_TRUE(eventually([&] { return system.report().methods.at("slow.run").overruns > 0; }));
  flood(system, 5);
  EXPECT_TRUE(eventually([&] {
    const Report report = system.report();
    return report.methods.at("m.in").runs == 5 && report.methods.at("other.run").runs > 2;
  }));
  EXPECT_EQ(system.report().methods.at("m.in").let_in, 5U);
  system.stop();
}

TEST_F(Timing, LetsAMessageInWhenOverrunsLeaveTooShortAGap) {
  define("test/slow", [](takt::Setup& setup, Scripted&) {
    setup.on_time("run", [] { std::this_thread::sleep_for(10ms); });
  });
  System system = load(R"(threads: {t: {}}
components:
  app: {kind: external, outputs: {out: uint64}}
  m: {kind: test/served, thread: t, inputs: {in: uint64}, methods: {in: {takes: 15ms}}}
  slow: {kind: test/slow, thread: t, methods: {run: {every: 20ms, takes: 1ms}}}
channels: {c: {from: app.out, to: m.in}})");
  system.start();
  flood(system, 2);
  EXPECT_TRUE(eventually([&] { return system.report().methods.at("m.in").runs == 2; }));
  system.stop();
}

TEST_F(Timing, GivesEveryInputItsTurnBesideAFloodedOne) {
  Simulation system = simulate(R"(threads: {t: {}}
components:
  app: {kind: external, outputs: {out: uint64, rare: uint64}}
  busy: {kind: test/served, thread: t, inputs: {in: uint64}, methods: {in: {takes: 1ms}}}
  quiet: {kind: test/served, thread: t, inputs: {in: uint64}, methods: {in: {takes: 1ms}}}
channels: {c: {from: app.out, to: busy.in}, d: {from: app.rare, to: quiet.in}})");
  flood(system, 200);
  system.run_for(10500us);
  system.output<Number>("app.rare").send(1);
  system.run_for(3ms);
  EXPECT_TRUE(journal.has("quiet@")) << journal.text();
}

TEST_F(Timing, ShowsAMessageToAllAtItsReleaseTimeAndToNoneAfterItExpires) {
  Simulation system = simulate(R"(components:
  app: {kind: external, outputs: {out: uint64}}
  a: {kind: test/served, inputs: {in: uint64}}
  b: {kind: test/served, inputs: {in: uint64}, methods: {in: {takes: 2ms}}}
channels: {c: {from: app.out, to: [a.in, b.in], release_after: 5ms, expire_after: 6ms}})");
  flood(system, 2);
  system.run_for(1s);
  EXPECT_THAT(journal.entries(), ElementsAre("a@5000", "a@5000", "b@7000"));
  EXPECT_EQ(system.report().channels.at("c").consumers.at("b.in").expired, 1U);
}

TEST_F(Timing, CountsAMessagesDeadlineFromItsSending) {
  Simulation system = simulate(R"(components:
  app: {kind: external, outputs: {out: uint64}}
  m: {kind: test/served, inputs: {in: uint64}, methods: {in: {takes: 1ms, finish_by: 2ms}}}
channels: {c: {from: app.out, to: m.in}})");
  flood(system, 3);
  system.run_for(1s);
  EXPECT_THAT(journal.entries(), ElementsAre("m@1000", "m@2000", "m@3000", "fault in in@3000"));
}

TEST_F(Timing, TellsOnceOfEachSilence) {
  Simulation system = simulate(R"(components:
  app: {kind: external, outputs: {out: uint64}}
  m: {kind: test/served, inputs: {in: {type: uint64, expect_every: 10ms}}}
channels: {c: {from: app.out, to: m.in}})");
  system.run_for(10ms);
  flood(system, 1);
  system.run_for(55ms);
  flood(system, 1);
  system.run_for(100ms);
  EXPECT_THAT(journal.entries(),
              ElementsAre("m@10000", "fault in in@20000", "m@65000", "fault in in@75000"));
  EXPECT_EQ(system.report().methods.at("m.in").silences, 2U);
}

TEST_F(Timing, TellsOfSilenceOnAnInputThatIsOnlyPolled) {
  define("test/poller", [this](takt::Setup& setup, Scripted& self) {
    setup.on_time("run", [in = setup.input<Number>("in")] { drain(in); });
    self.fault = [&](const Fault&) { note("silence", self); };
  });
  Simulation system = simulate(R"(components:
  t: {kind: takt/ticker, methods: {tick: {every: 2ms, until: 21ms}}}
  p: {kind: test/poller, inputs: {in: {type: uint64, expect_every: 3ms}}, methods: {run: {every: 1ms}}}
channels: {c: {from: t.out, to: p.in, kind: state}})");
  system.run_for(100ms);
  EXPECT_THAT(journal.entries(), ElementsAre("silence@23000"));
}

TEST_F(Timing, SkipsAReleaseWhoseOutputHasNoRoomToWaitFor) {
  Simulation system = simulate(R"(components:
  t: {kind: takt/ticker, methods: {tick: {every: 1ms}}}
  app: {kind: external, inputs: {in: uint64}}
channels: {c: {from: t.out, to: app.in, capacity: 3, when_full: wait}})");
  system.run_for(10ms);
  const Report report = system.report();
  EXPECT_EQ(report.methods.at("t.tick").runs, 3U);
  EXPECT_EQ(report.methods.at("t.tick").skipped, 7U);
  EXPECT_EQ(report.channels.at("c").rejected, 0U);
}

TEST_F(Timing, NeverRunsBeforeTheReleaseWhenItWakesEarly) {
  std::atomic<int> early{0};
  define("test/punctual", [&](takt::Setup& setup, Scripted& self) {
    setup.on_time("run", [&](const Tick& tick) {
      early +=
          self.now() < tick.release || tick.release != self.start_time() + tick.index * 2ms ? 1 : 0;
    });
  });
  System system = load(R"(threads: {t: {wake_early: 200us}}
components: {a: {kind: test/punctual, thread: t, methods: {run: {every: 2ms}}}})",
                       {.run_for = 40ms});
  system.wait();
  EXPECT_GT(system.report().methods.at("a.run").runs, 0U);
  EXPECT_EQ(early, 0);
}

TEST_F(Timing, SharesASimulatedCpuByPriority) {
  Simulation system = simulate(R"(threads: {low: {cpu: 0, priority: 1}, high: {cpu: 0, priority: 2}}
components:
  slow: {kind: test/timed, thread: low, methods: {run: {at: 0s, takes: 4ms}}}
  fast: {kind: test/timed, thread: high, methods: {run: {at: 1ms, takes: 1ms}}}
  apart: {kind: test/timed, methods: {run: {at: 0s, takes: 3ms}}})");
  system.wait();
  EXPECT_THAT(journal.entries(), ElementsAre("fast@2000", "apart@3000", "slow@5000"));
}

TEST_F(Timing, StepsOneMethodAtATime) {
  Simulation system =
      simulate("components: {a: {kind: test/timed, methods: {run: {at: [1s, 1h]}}}}");
  ASSERT_TRUE(system.step());
  EXPECT_EQ(system.now(), Time{1s});
  ASSERT_TRUE(system.step());
  EXPECT_EQ(system.now(), Time{1h});
  EXPECT_FALSE(system.step());
}

TEST_F(Timing, RepeatsASimulationForEachSeed) {
  const auto run = [&](std::optional<std::uint64_t> seed) {
    Simulation system = simulate(R"(components:
  t: {kind: takt/ticker, methods: {tick: {every: 1ms, takes: 300us}}}
  m: {kind: test/served, inputs: {in: uint64}, methods: {in: {takes: 500us}}}
channels: {c: {from: t.out, to: m.in}})",
                                 {.run_for = 50ms}, seed);
    system.wait();
    EXPECT_LE(system.report().methods.at("m.in").run_time.max, 500us);
    return to_json(system.report());
  };
  EXPECT_EQ(run({}), run({}));
  EXPECT_EQ(run(1), run(1));
  EXPECT_NE(run(1), run(2));
}

TEST_F(Timing, FailsASimulationWhoseTimeStandsStill) {
#ifdef TAKT_SANITIZE
  GTEST_SKIP() << "two million runs take too long under a sanitizer";
#endif
  define("test/echo", [](takt::Setup& setup, Scripted& self) {
    auto out = setup.output<Number>("out");
    self.started = [out]() mutable { out.send(0); };
    setup.on_message<Number>("in", [out](Number number) mutable { out.send(number); });
  });
  Simulation system =
      simulate(R"(components: {a: {kind: test/echo, inputs: {in: uint64}, outputs: {out: uint64}}}
channels: {c: {from: a.out, to: a.in}})");
  EXPECT_THAT(thrown<RunError>([&] { system.run_for(1s); }), HasSubstr("give it a 'takes'"));
}

}  // namespace
}  // namespace takt::test
