#include <random>

#include "execution/anticipation.hpp"
#include "runtime/scripted.hpp"

namespace takt::test::anticipation {
namespace {

constexpr Duration lead = 60us;
constexpr Duration wake_up = 25us;

Duration up_to(std::chrono::microseconds limit, std::mt19937& random) {
  return static_cast<std::int64_t>(random()) % limit.count() * 1us;
}

/// A thread that sleeps and spins as it is told, on a clock of its own.
class Waiter {
 public:
  explicit Waiter(std::optional<Duration> grid = {}) : anticipation_{lead, grid} {}

  /// Idles until a message is sent at `time`. True if it was spinning then. A producer on the same
  /// CPU can send only once it has stopped that.
  bool await(Time time, bool shares_cpu = false) {
    bool spinning = false;
    while (now_ < time || (shares_cpu && spinning)) {
      spinning = anticipation_.should_spin(now_);
      spun += spinning ? 1us : 0us;
      now_ = spinning ? Time{now_ + 1us} : std::max(now_, std::min(anticipation_.wake_at(), time));
    }
    now_ = spinning ? time : Time{std::max(now_, time) + wake_up};
    anticipation_.note_message(now_);
    return spinning;
  }

  Duration spun{0};

 private:
  detail::Anticipation anticipation_;
  Time now_{0};
};

TEST(Anticipation, CatchesABeatThatDriftsJittersAndSometimesStumbles) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    std::mt19937 random{seed};
    Waiter waiter;
    Duration period = 500us + up_to(5000us, random);
    Time beat{1s};
    int caught = 0;
    for (int count = 0; count < 1000; ++count) {
      beat = beat + (period += 20ns);
      const Duration stumble = count % 50 == 49 ? 300us : 0us;
      caught += waiter.await(beat + stumble + up_to(20us, random)) ? 1 : 0;
    }
    EXPECT_GE(caught, 960) << seed;
    EXPECT_LE(waiter.spun, 1000 * (lead + 10us)) << seed;
  }
}

TEST(Anticipation, CatchesTheSecondMessageOnAKnownGridAndThenEveryThirdRelease) {
  Waiter waiter{1ms};
  EXPECT_FALSE(waiter.await(Time{1ms}));
  EXPECT_TRUE(waiter.await(Time{2ms}));
  int caught = 0;
  for (int count = 1; count <= 100; ++count) {
    caught += waiter.await(Time{2ms + count * 3ms}) ? 1 : 0;
  }
  EXPECT_GE(caught, 95);
}

TEST(Anticipation, TakesABurstForOneBeat) {
  Waiter waiter;
  int caught = 0;
  for (int count = 1; count <= 100; ++count) {
    caught += waiter.await(Time{count * 1ms}) ? 1 : 0;
    waiter.await(Time{count * 1ms + 10us});
  }
  EXPECT_GE(caught, 95);
}

TEST(Anticipation, SpinsOnlyOnceWhenMessagesStop) {
  Waiter waiter{1ms};
  waiter.await(Time{1ms});
  waiter.await(Time{10s});
  EXPECT_LE(waiter.spun, 2 * lead + 2us);
}

TEST(Anticipation, CutsALeadThatIsLongerThanThePeriod) {
  detail::Anticipation anticipation{60s, 1ms};
  anticipation.note_message(Time{100s});
  EXPECT_TRUE(anticipation.should_spin(Time{100s + 700us}));
  EXPECT_FALSE(anticipation.should_spin(Time{100s + 2ms}));
}

TEST(Anticipation, BacksOffFromIrregularMessagesAndReturnsWithTheBeat) {
  std::mt19937 random{1};
  Waiter waiter{1ms};
  Time time{0};
  for (int count = 0; count < 2000; ++count) {
    waiter.await(time = time + 200us + up_to(1600us, random));
  }
  EXPECT_LE(waiter.spun, 2000 * lead / 20);
  int caught = 0;
  for (int count = 0; count < 500; ++count) {
    caught += waiter.await(time = time + 1ms) ? 1 : 0;
  }
  EXPECT_GE(caught, 200);
}

TEST(Anticipation, BacksOffFromAProducerThatNeedsItsCpu) {
  Waiter waiter{1ms};
  for (int count = 1; count <= 2000; ++count) {
    waiter.await(Time{count * 1ms}, true);
  }
  EXPECT_LE(waiter.spun, 2000 * lead / 20);
}

class AnticipatingInput : public SystemTest {
 protected:
  static std::string text(const std::string& kind) {
    return R"(components:
  ticker: {kind: takt/ticker, methods: {tick: {every: 1ms, until: 200ms}}}
  listener: {kind: )" +
           kind + R"(, inputs: {in: {type: uint64, anticipate: 100us}}}
channels: {ticks: {from: ticker.out, to: listener.in}})";
  }
};

TEST_F(AnticipatingInput, GetsEveryMessageAndEndsInRealAndInSimulatedTime) {
  define("test/anticipating",
         [](takt::Setup& setup, Scripted&) { setup.on_message<Number>("in", [](Number) {}); });
  System system = load(text("test/anticipating"));
  system.start();
  ASSERT_TRUE(system.wait_for(patience));
  const ChannelReport ticks = system.report().channels.at("ticks");
  EXPECT_GT(ticks.sent, 0);
  EXPECT_EQ(ticks.received, ticks.sent);

  Simulation simulation = simulate(text("test/anticipating"));
  simulation.run_for(1s);
  EXPECT_EQ(simulation.report().channels.at("ticks").received, 200);
}

TEST_F(AnticipatingInput, OfAnExternalComponentKeepsToItsTimeout) {
  System system = load(text("external"));
  Input<Number> in = system.input<Number>("listener.in");
  system.start();
  std::uint64_t received = 0;
  Status status = Status::ok;
  for (Number tick = 0; (status = in.receive(tick, 300us)) != Status::closed;) {
    ASSERT_TRUE(status == Status::ok || status == Status::timed_out);
    received += status == Status::ok ? 1 : 0;
  }
  EXPECT_EQ(received, system.report().channels.at("ticks").sent);
}

}  // namespace
}  // namespace takt::test::anticipation
