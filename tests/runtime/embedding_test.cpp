#include <poll.h>

#include <atomic>
#include <thread>

#include "runtime/scripted.hpp"

namespace takt::test {
namespace {

std::atomic<int> impatient_attempts{0};

struct Impatient {
  bool operator()(const Attempt& attempt) const {
    ++impatient_attempts;
    return attempt.number < 2;
  }
};
TAKT_RETRY(Impatient, "impatient");

class Embedding : public SystemTest {
 protected:
  static constexpr const char* two_pairs = R"(components:
  app: {kind: external, outputs: {a: uint64, b: uint64}, inputs: {a: uint64, b: uint64}}
channels: {a: {from: app.a, to: app.a}, b: {from: app.b, to: app.b}}
)";

  static bool is_readable(int descriptor, int milliseconds) {
    pollfd wanted{.fd = descriptor, .events = POLLIN};
    return poll(&wanted, 1, milliseconds) == 1;
  }

  static std::vector<std::size_t> ready(WaitSet& inputs, Duration timeout) {
    const std::span<const std::size_t> found = inputs.wait(timeout);
    return {found.begin(), found.end()};
  }
};

TEST_F(Embedding, WaitsOnSeveralInputs) {
  System system = load(two_pairs);
  WaitSet inputs;
  inputs.add(system.input<Number>("app.a"));
  inputs.add(system.input<Number>("app.b"));
  auto out = system.output<Number>("app.b");
  system.start();
  EXPECT_THAT(ready(inputs, 1ms), IsEmpty());
  std::jthread sender{[&] { out.send(1); }};
  EXPECT_THAT(ready(inputs, patience), ElementsAre(1));
  EXPECT_THAT(drain(system.input<Number>("app.b")), ElementsAre(1));
  sender.join();
  out.close();
  EXPECT_THAT(ready(inputs, patience), ElementsAre(1));
  EXPECT_THAT(ready(inputs, 0s), IsEmpty());
}

TEST_F(Embedding, GivesAnEventLoopADescriptorThatMissesNothing) {
  System system = load(two_pairs, {.set = {"channels.b.release_after=1ms"}});
  const std::array ports{system.input<Number>("app.a"), system.input<Number>("app.b")};
  WaitSet inputs;
  inputs.add(ports[0]);
  inputs.add(ports[1]);
  const int descriptor = inputs.descriptor();
  auto a = system.output<Number>("app.a");
  auto b = system.output<Number>("app.b");
  system.start();
  const std::jthread sender{[&] {
    for (Number n = 0; n < 200; ++n) {
      (n % 2 == 0 ? a : b).send(n, patience);
      std::this_thread::sleep_for(n % 7 * 20us);
    }
  }};
  for (std::size_t received = 0; received < 200;) {
    ASSERT_TRUE(is_readable(descriptor, 60'000));
    for (auto found = ready(inputs, 0s); !found.empty(); found = ready(inputs, 0s)) {
      received += drain(ports[found.front()]).size();
    }
  }
  EXPECT_TRUE(eventually([&] { return ready(inputs, 0s).empty() && !is_readable(descriptor, 0); }));
}

TEST_F(Embedding, KeepsItsDescriptorWorkingAfterAReceiveThatSleeps) {
  System system = load(two_pairs);
  auto in = system.input<Number>("app.a");
  WaitSet inputs;
  inputs.add(in);
  const int descriptor = inputs.descriptor();
  system.start();
  ASSERT_THAT(ready(inputs, 0s), IsEmpty());
  Number value = 0;
  ASSERT_EQ(in.receive(value, 20ms), Status::timed_out);
  system.output<Number>("app.a").send(1);
  EXPECT_TRUE(is_readable(descriptor, 60'000));
}

TEST_F(Embedding, WakesWhoeverWaitsWhenTheSystemStops) {
  System system = load(two_pairs, {.set = {"channels.b.capacity=1"}});
  auto in = system.input<Number>("app.a");
  auto out = system.output<Number>("app.b");
  system.start();
  ASSERT_EQ(out.send(1), Status::ok);
  const std::jthread receiver{[&] {
    Number value = 0;
    EXPECT_EQ(in.receive(value, 1h), Status::closed);
  }};
  const std::jthread sender{[&] { EXPECT_EQ(out.send(2, 1h), Status::closed); }};
  system.stop();
}

TEST_F(Embedding, RunsAnExternalThreadsMethodsOnlyInRunOnce) {
  std::vector<std::thread::id> threads;
  define("test/hosted", [&](takt::Setup& setup, Scripted& self) {
    self.started = self.stopped = [&] { threads.push_back(std::this_thread::get_id()); };
    setup.on_message<Number>("in", [&](Number) { threads.push_back(std::this_thread::get_id()); });
  });
  System system = load(R"(threads: {gui: {external: true}}
components:
  t: {kind: takt/ticker, methods: {tick: {at: [0s, 1ms, 2ms]}}}
  view: {kind: test/hosted, thread: gui, inputs: {in: uint64}}
channels: {c: {from: t.out, to: view.in}})");
  system.start();
  ASSERT_TRUE(eventually([&] { return system.report().channels.at("c").sent == 3; }));
  EXPECT_EQ(threads.size(), 1U);
  while (system.run_once("gui", 1h)) {
  }
  EXPECT_EQ(threads, std::vector(5, std::this_thread::get_id()));
  EXPECT_THAT(thrown<ConfigError>([&] { system.run_once("guy"); }), HasSubstr("'gui'"));
}

TEST_F(Embedding, StopsAnExternalThreadThatNobodyDrives) {
  System system = load(R"(threads: {gui: {external: true}}
components: {t: {kind: takt/ticker, thread: gui, methods: {tick: {every: 1ms}}}})");
  system.start();
  system.stop();
  EXPECT_FALSE(system.run_once("gui"));
}

TEST_F(Embedding, UsesARetryStrategyOfItsOwnByName) {
  System system =
      load(two_pairs, {.set = {"components.app.inputs.a={type: uint64, retry: impatient}"}});
  system.start();
  Number value = 0;
  impatient_attempts = 0;
  EXPECT_EQ(system.input<Number>("app.a").receive(value, 1h), Status::timed_out);
  EXPECT_EQ(impatient_attempts, 3);
}

TEST_F(Embedding, NumbersConsumersAcrossAllChannelsOfAnOutput) {
  System system = load(R"(components:
  app: {kind: external, outputs: {out: uint64}, inputs: {a: uint64, b: uint64, c: uint64}}
channels:
  one: {from: app.out, to: [app.a, app.b], delivery: multicast}
  two: {from: app.out, to: app.c, delivery: multicast})");
  auto out = system.output<Number>("app.out");
  system.start();
  ASSERT_EQ(out.send_to(out.consumer("app.b") | out.consumer("app.c"), 5), Status::ok);
  EXPECT_THAT(drain(system.input<Number>("app.a")), IsEmpty());
  EXPECT_THAT(drain(system.input<Number>("app.b")), ElementsAre(5));
  EXPECT_THAT(drain(system.input<Number>("app.c")), ElementsAre(5));
  EXPECT_THAT(thrown<ConfigError>([&] { out.consumer("app.d"); }), HasSubstr("does not reach"));
}

TEST_F(Embedding, MovesSimulatedTimeWhileAPortWaits) {
  Simulation system = simulate(R"(components:
  t: {kind: takt/ticker, methods: {tick: {every: 1h, starting: 1h}}}
  app: {kind: external, inputs: {in: uint64}}
channels: {c: {from: t.out, to: app.in, release_after: 1s}})");
  auto in = system.input<Number>("app.in");
  system.start();
  Number value = 1;
  MessageInfo info;
  EXPECT_EQ(in.receive(value, 30min), Status::timed_out);
  EXPECT_EQ(system.now(), Time{30min});
  EXPECT_EQ(in.receive(value, info, 2h), Status::ok);
  EXPECT_EQ(info.sent_at, Time{1h});
  EXPECT_EQ(system.now(), Time{1h + 1s});
  EXPECT_THAT(in.producers(), ElementsAre("t.out"));
}

}  // namespace
}  // namespace takt::test
