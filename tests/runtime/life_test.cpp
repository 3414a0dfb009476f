#include <atomic>
#include <stdexcept>
#include <thread>

#include "runtime/scripted.hpp"
#include "support/allocations.hpp"

namespace takt::test {
namespace {

class Life : public SystemTest {
 protected:
  Life() {
    define("test/stage", [this](takt::Setup& setup, Scripted& self) {
      const std::string name = setup.name();
      auto out = setup.output<Number>("out");
      setup.on_message<Number>("in", [=, this](Number n) mutable {
        journal.add(name + " got " + std::to_string(n));
        if (n == 13) {
          throw std::runtime_error{"unlucky\x1b"};
        }
        if (n < 100) {
          out.send(n);
        }
      });
      self.closed = [=, this](std::string_view input) {
        journal.add(name + " closed " + std::string{input});
      };
      self.stopped = [=, this]() mutable {
        journal.add(name + " stopped");
        out.send(100);
      };
    });
  }

  static constexpr const char* chain =
      R"(x-stage: &stage {kind: test/stage, inputs: {in: uint64}, outputs: {out: uint64}}
components:
  b: *stage
  a: *stage
  app: {kind: external, inputs: {in: uint64}, outputs: {out: uint64}}
channels:
  first: {from: app.out, to: a.in}
  second: {from: a.out, to: b.in}
  third: {from: b.out, to: app.in}
drain: 1h
)";
};

TEST_F(Life, PassesTheEndOfAStreamDownAChain) {
  System system = load(chain);
  system.start();
  system.output<Number>("app.out").close();
  system.wait();
  EXPECT_THAT(journal.entries(),
              ElementsAre("a closed in", "a stopped", "b got 100", "b closed in", "b stopped"));
  EXPECT_THAT(drain(system.input<Number>("app.in")), ElementsAre(100));
}

TEST_F(Life, DrainsAndStopsFromUpstreamWithoutWaitingForAnOpenProducer) {
  System system = load(chain);
  auto out = system.output<Number>("app.out");
  system.start();
  out.send(1);
  out.send(2);
  system.stop();
  system.stop();
  EXPECT_THAT(drain(system.input<Number>("app.in")), ElementsAre(1, 2, 100));
  EXPECT_TRUE(journal.has("b got 100"));
  Number value = 0;
  EXPECT_EQ(out.send(3), Status::closed);
  EXPECT_EQ(system.input<Number>("app.in").receive(value), Status::closed);
}

TEST_F(Life, StopsACycleOnceItIsQuiet) {
  System system =
      load(R"(x-stage: &stage {kind: test/stage, inputs: {in: uint64}, outputs: {out: uint64}}
components: {a: *stage, b: *stage}
channels: {there: {from: a.out, to: b.in}, back: {from: b.out, to: a.in}}
drain: 1h)");
  system.start();
  system.request_stop();
  ASSERT_TRUE(system.wait_for(patience));
  EXPECT_TRUE(journal.has("a stopped") && journal.has("b stopped"));
}

TEST_F(Life, CountsWhatIsLeftWhenTheTimeForDrainingIsUp) {
  Simulation system =
      simulate(chain, {.set = {"drain=2500us", "components.a.methods.in.takes=1ms"}});
  for (int i = 0; i < 10; ++i) {
    system.output<Number>("app.out").send(1);
  }
  system.start();
  system.stop();
  const ChannelReport channel = system.report().channels.at("first");
  EXPECT_EQ(channel.received, 3U);
  EXPECT_EQ(channel.queued, 7U);
}

TEST_F(Life, FailsNamingTheComponentTheMethodAndTheMessage) {
  System system = load(chain);
  system.start();
  system.output<Number>("app.out").send(13);
  EXPECT_THAT(thrown<RunError>([&] { system.wait(); }),
              AllOf(HasSubstr("component 'a' failed in 'in': unlucky"), Not(HasSubstr("\x1b"))));
  EXPECT_TRUE(journal.has("a stopped") && journal.has("b stopped"));
  EXPECT_NO_THROW(system.stop());
}

TEST_F(Life, ThrowsFromStartAndStillStopsWhatHadStarted) {
  define("test/broken", [this](takt::Setup&, Scripted& self) {
    self.started = [] { throw std::runtime_error{"no device"}; };
    self.stopped = [this] { journal.add("made safe"); };
  });
  define("test/later", [this](takt::Setup&, Scripted& self) {
    self.started = [this] { journal.add("started in vain"); };
  });
  System system = load(R"(threads: {both: {}}
components: {a: {kind: test/broken, thread: both}, b: {kind: test/later, thread: both}})");
  EXPECT_THAT(thrown<RunError>([&] { system.start(); }), HasSubstr("'on_start': no device"));
  EXPECT_THAT(journal.entries(), ElementsAre("made safe"));
}

TEST_F(Life, DeliversWhatAFailedMethodSentToAComponentThatHadYetToStart) {
  define("test/hasty", [this](takt::Setup& setup, Scripted& self) {
    auto out = setup.output<Number>("out");
    self.started = [out]() mutable { out.send(1); };
    setup.on_message<Number>("in", [out](Number) mutable {
      out.send(2);
      throw std::runtime_error{"unlucky"};
    });
    self.stopped = [this] { journal.add("failed"); };
  });
  define("test/slow", [this](takt::Setup&, Scripted& self) {
    self.started = [this] { EXPECT_TRUE(eventually([this] { return journal.has("failed"); })); };
  });
  System system = load(R"(threads: {late: {}}
drain: 1h
components:
  hasty: {kind: test/hasty, inputs: {in: uint64}, outputs: {out: uint64}}
  slow: {kind: test/slow, thread: late}
  write: {kind: takt/write_lines, params: {path: out.txt}, thread: late}
channels:
  numbers: {from: hasty.out, to: [hasty.in, write.in]})");
  EXPECT_THAT(thrown<RunError>([&] { system.wait(); }), HasSubstr("unlucky"));
  EXPECT_EQ(read_file(scratch / "out.txt"), "1\n2\n");
}

TEST_F(Life, StopsCleanlyAtAnyMomentOfTheStart) {
  for (int round = 0; round < 40; ++round) {
    std::atomic<int> open{0};
    define("test/counted", [&](takt::Setup& setup, Scripted& self) {
      self.started = [&] { ++open; };
      self.stopped = [&] { --open; };
      setup.on_time("run", [] {});
    });
    System system = load(R"(x-c: &c {kind: test/counted, methods: {run: {every: 1ms}}}
components: {a: *c, b: *c, c: *c}
drain: 1h)");
    const std::jthread stopper{[&] {
      std::this_thread::sleep_for(round * 10us);
      system.request_stop();
    }};
    ASSERT_TRUE(system.wait_for(patience));
    EXPECT_EQ(open, 0);
  }
}

TEST_F(Life, EndsWhenARequiredComponentHas) {
  Simulation system = simulate(R"(components:
  brief: {kind: takt/ticker, required: true, methods: {tick: {at: 5500us}}}
  endless: {kind: takt/ticker, methods: {tick: {every: 1ms}}})");
  system.wait();
  EXPECT_EQ(system.report().methods.at("endless.tick").runs, 6U);
}

TEST_F(Life, LetsAConsumerThatHasFinishedHoldBackNobody) {
  define("test/brief", [](takt::Setup& setup, Scripted& self) {
    setup.on_message<Number>("in", [&](Number) { self.finish(); });
  });
  Simulation system = simulate(R"(components:
  t: {kind: takt/ticker, methods: {tick: {every: 1ms}}}
  brief: {kind: test/brief, inputs: {in: uint64}}
channels: {c: {from: t.out, to: brief.in, capacity: 2, when_full: wait}})",
                               {.run_for = 10ms});
  system.wait();
  const ChannelReport channel = system.report().channels.at("c");
  EXPECT_THAT((std::vector{channel.sent, channel.received, channel.dropped}),
              ElementsAre(10, 1, 9));
}

TEST_F(Life, WakesAMethodThatWaitsForRoomAfterAnotherHasWaitedInASend) {
  define("test/both", [this](takt::Setup& setup, Scripted&) {
    auto out = setup.output<Number>("out");
    setup.on_message<Number>("in", [out](Number n) mutable { out.send(n); });
    setup.on_message<Number>(
        "poke", [this, out](Number) mutable { journal.add(to_string(out.send(0, 20ms))); });
  });
  System system = load(R"(components:
  app: {kind: external, outputs: {out: uint64, poke: uint64}, inputs: {in: uint64}}
  a: {kind: test/both, inputs: {in: uint64, poke: uint64}, outputs: {out: uint64}, methods: {poke: {sends: {out: 0}}}}
channels:
  in: {from: app.out, to: a.in}
  poke: {from: app.poke, to: a.poke}
  out: {from: a.out, to: app.in, capacity: 1, when_full: wait})");
  system.output<Number>("app.out").send(1);
  system.output<Number>("app.out").send(2);
  system.start();
  ASSERT_TRUE(eventually([&] { return system.report().channels.at("out").sent == 1; }));
  system.output<Number>("app.poke").send(0);
  ASSERT_TRUE(eventually([&] { return journal.has("timed_out"); }));
  for (Number value = 0; value != 2;) {
    ASSERT_EQ(system.input<Number>("app.in").receive(value, patience), Status::ok);
  }
}

TEST_F(Life, LogsOnlyTheFirstRefusal) {
  System system = load(R"(components:
  t: {kind: takt/ticker, methods: {tick: {every: 1ms}}}
  app: {kind: external, inputs: {in: uint64}}
channels: {c: {from: t.out, to: app.in, capacity: 1}})");
  system.start();
  ASSERT_TRUE(eventually([&] { return system.report().channels.at("c").rejected > 2; }));
  system.stop();
  EXPECT_THAT(log.entries(), ElementsAre(HasSubstr("output 't.out' refused a message")));
}

TEST_F(Life, SleepsWithNothingToDoAndLosesNoWakeUp) {
  System system = load(chain);
  auto out = system.output<Number>("app.out");
  auto in = system.input<Number>("app.in");
  system.start();
  for (int round = 0; round < 300; ++round) {
    Number value = 0;
    std::this_thread::sleep_for(round % 20 * 1us);
    ASSERT_EQ(out.send(1), Status::ok);
    ASSERT_EQ(in.receive(value, patience), Status::ok);
  }
  // A thread that spins is runnable, and one that polls gives up its processor again and again.
  const auto activity = [] {
    std::string all;
    for (const auto& task : std::filesystem::directory_iterator{"/proc/self/task"}) {
      const std::string thread = read_file(task.path() / "comm");
      const std::string status = read_file(task.path() / "status");
      if (thread == "a\n" || thread == "b\n" || thread == "takt-steward\n") {
        all += status.substr(status.find("State:"), 9) + status.substr(status.find("voluntary"));
      }
    }
    return all;
  };
  EXPECT_TRUE(eventually([&] {
    const std::string before = activity();
    std::this_thread::sleep_for(200ms);
    return !before.empty() && before == activity() && before.find("State:\tR") == std::string::npos;
  }));
}

TEST_F(Life, AllocatesNothingOnAThreadAfterTheStart) {
  std::size_t at_start = 0;
  std::size_t at_stop = 1;
  define("test/everything", [&](takt::Setup& setup, Scripted& self) {
    auto out = setup.output<Number>("out");
    auto text = setup.output<std::string>("text");
    auto client = setup.client<Number, Number>("ask", [](const Reply<Number>&) {});
    setup.on_call<Number, Number>("serve", [](Number n) { return n; });
    setup.on_message<Number>(
        "in", [text](Number) mutable { text.send("longer than a short string holds"); });
    setup.on_message<std::string>("text",
                                  [client](const std::string&) mutable { client.call(1, 1ms); });
    setup.on_time("run", [out]() mutable { out.send(1); });
    self.started = [&] { at_start = allocations; };
    self.stopped = [&] { at_stop = allocations; };
  });
  System system = load(R"(components:
  a:
    kind: test/everything
    inputs: {in: {type: uint64, expect_every: 500us}, text: text, ask: uint64, serve: uint64}
    outputs: {out: uint64, text: text, ask: uint64, serve: uint64}
    methods: {run: {every: 1ms, finish_by: 1ns}}
channels:
  numbers: {from: a.out, to: a.in}
  text: {from: a.text, to: a.text}
  service: {clients: a.ask, server: a.serve})");
  system.start();
  ASSERT_TRUE(eventually([&] { return system.report().methods.at("a.ask").runs > 20; }));
  system.stop();
  EXPECT_EQ(at_stop, at_start);
}

}  // namespace
}  // namespace takt::test
