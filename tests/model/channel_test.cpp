#include "model/scenario.hpp"

namespace takt::model {
namespace {

constexpr detail::MessageShape variable{.variable = true};
constexpr Search some_runs = random_runs(8000);

Scenario with_distributor(std::size_t producers, std::size_t consumer_count) {
  return {.shape = {.producers = producers,
                    .consumers = consumers(consumer_count),
                    .delivery = Delivery::anycast,
                    .capacity = 2,
                    .prefetch = 1},
          .messages = 3};
}

Scenario asleep(Scenario scenario) {
  scenario.sleeps = true;
  scenario.closes_late = !is_lossy(scenario.shape.when_full) &&
                         scenario.shape.kind != ChannelKind::state &&
                         scenario.shape.on_restart == OnRestart::resume;
  return scenario;
}

Scenario with(Scenario scenario, Fate producer, Fate consumer) {
  scenario.producer = producer;
  scenario.consumer = consumer;
  return scenario;
}

TEST(BroadcastCheck, GivesEveryConsumerEveryMessage) {
  EXPECT_TRUE(delivers({{.consumers = consumers(2), .capacity = 1}, 2, true}, preemptions(0)));
  const Scenario scenario{{.producers = 2, .consumers = consumers(2), .capacity = 2}, 4};
  EXPECT_TRUE(delivers(scenario, some_runs));
  EXPECT_TRUE(delivers(asleep(scenario), some_runs));
}

TEST(BroadcastCheck, ShowsAnObserverOnlyWholeMessages) {
  EXPECT_TRUE(delivers({.shape = {.capacity = 1}, .messages = 4, .observed = true}, some_runs));
  EXPECT_TRUE(delivers({.shape = {.message = variable, .capacity = 3, .buffer_size = 48},
                        .messages = 5,
                        .observed = true},
                       some_runs));
}

TEST(BroadcastCheck, ReachesAllLanesOrNoneIfTheProducerDies) {
  const Scenario scenario{
      {.consumers = consumers(2), .delivery = Delivery::multicast, .capacity = 2}, 3};
  EXPECT_TRUE(delivers(with(asleep(scenario), Fate::restarts, Fate::lives), some_runs));
  EXPECT_TRUE(delivers(with(scenario, Fate::restarts, Fate::restarts), some_runs));
}

TEST(BroadcastCheck, LetsAConsumerLeaveAndRejoinWithoutARace) {
  Scenario scenario{{.consumers = consumers(2), .capacity = 1}, 6};
  EXPECT_TRUE(delivers(with(scenario, Fate::lives, Fate::rejoins), some_runs));
  EXPECT_TRUE(delivers(with(asleep(scenario), Fate::lives, Fate::leaves), some_runs));
  scenario = {{.capacity = 2}, 8};
  EXPECT_TRUE(delivers(with(scenario, Fate::lives, Fate::rejoins), some_runs));
  scenario.shape.on_restart = OnRestart::discard;
  EXPECT_TRUE(delivers(with(scenario, Fate::restarts, Fate::restarts), some_runs));
}

TEST(MergeCheck, KeepsTimestampOrder) {
  const Scenario scenario{{.producers = 2, .order = Order::timestamp, .capacity = 2}, 3};
  EXPECT_TRUE(delivers(scenario, some_runs));
}

TEST(FlexibleRingCheck, CarriesEveryLengthAroundTheRing) {
  const Scenario scenario{{.message = variable, .capacity = 3, .buffer_size = 64}, 6};
  EXPECT_TRUE(delivers({scenario.shape, 3}, preemptions(2)));
  EXPECT_TRUE(delivers(asleep(scenario), some_runs));
}

TEST(FlexibleRingCheck, ResumesAfterEitherSideDies) {
  const Scenario scenario{{.message = variable, .capacity = 3, .buffer_size = 64}, 4};
  EXPECT_TRUE(delivers(with(asleep(scenario), Fate::restarts, Fate::restarts), some_runs));
}

void expect_lossy_queue_holds(WhenFull when_full) {
  EXPECT_TRUE(delivers({{.capacity = 1, .when_full = when_full}, 2}, preemptions(2)));
  const Scenario fixed{{.capacity = 2, .when_full = when_full}, 7};
  EXPECT_TRUE(delivers(fixed, some_runs));
  EXPECT_TRUE(delivers(asleep(fixed), some_runs));
  EXPECT_TRUE(delivers(with(fixed, Fate::restarts, Fate::restarts), some_runs));
  EXPECT_TRUE(
      delivers({{.message = variable, .capacity = 3, .buffer_size = 64, .when_full = when_full}, 7},
               some_runs));
}

TEST(OverwriteCheck, CountsWhatItLosesAndTearsNothing) {
  expect_lossy_queue_holds(WhenFull::overwrite);
}

TEST(ClearCheck, CountsWhatItLosesAndTearsNothing) {
  expect_lossy_queue_holds(WhenFull::clear);
}

TEST(AnycastCheck, GivesAnAbsentConsumersMessagesToTheOthers) {
  const Scenario scenario{{.consumers = consumers(3), .delivery = Delivery::anycast, .capacity = 2},
                          5};
  for (const Fate fate : {Fate::leaves, Fate::rejoins, Fate::dies, Fate::restarts}) {
    EXPECT_TRUE(delivers(with(asleep(scenario), Fate::lives, fate), some_runs));
  }
}

TEST(AnycastCheck, LosesNoWakeUpIfAConsumerLeavesAsItIsGivenTheLastMessage) {
  const Scenario scenario{{.consumers = consumers(2), .delivery = Delivery::anycast, .capacity = 1},
                          1};
  EXPECT_TRUE(delivers(with(asleep(scenario), Fate::lives, Fate::leaves), some_runs));
}

TEST(DistributorCheck, GivesEachMessageToOneConsumer) {
  Scenario smallest = with_distributor(1, 2);
  smallest.messages = 2;
  EXPECT_TRUE(delivers(smallest, preemptions(0)));
  EXPECT_TRUE(delivers(with_distributor(2, 2), some_runs));
  EXPECT_TRUE(delivers(asleep(with_distributor(2, 2)), some_runs));
  EXPECT_TRUE(delivers(asleep(with_distributor(1, 3)), some_runs));
}

TEST(DistributorCheck, LosesAndDoublesNothingIfItDiesInMidTransfer) {
  // Otherwise the survivor may have finished before the death.
  Scenario polling = with_distributor(2, 2);
  polling.closes_late = true;
  for (const Fate fate : {Fate::dies, Fate::restarts}) {
    EXPECT_TRUE(delivers(with(polling, Fate::lives, fate), some_runs));
    EXPECT_TRUE(delivers(with(asleep(with_distributor(1, 3)), Fate::lives, fate), some_runs));
  }
}

Scenario state(Realtime realtime) {
  return {.shape = {.message = variable, .kind = ChannelKind::state, .realtime = realtime},
          .messages = 6,
          .writes_to_live = 80};
}

TEST(StateChannelCheck, WakesItsReaderAndEndsWithTheNewestValue) {
  for (const Realtime realtime : {Realtime::both, Realtime::writer, Realtime::reader}) {
    Scenario scenario = asleep(state(realtime));
    scenario.observed = true;
    EXPECT_TRUE(delivers(scenario, some_runs));
  }
}

TEST(StateChannelCheck, CarriesOnAfterEitherSideDies) {
  for (const Realtime realtime : {Realtime::both, Realtime::writer, Realtime::reader}) {
    EXPECT_TRUE(delivers(with(state(realtime), Fate::restarts, Fate::restarts), some_runs));
    EXPECT_TRUE(delivers(with(state(realtime), Fate::lives, Fate::dies), some_runs));
  }
}

TEST(BlockingChannelCheck, LosesNoMessageAndNoWakeUp) {
  const Scenario scenario{{.producers = 2,
                           .consumers = consumers(2),
                           .kind = ChannelKind::blocking,
                           .delivery = Delivery::anycast,
                           .capacity = 1}};
  EXPECT_TRUE(delivers(scenario, some_runs));
  EXPECT_TRUE(delivers(asleep(scenario), some_runs));
}

}  // namespace
}  // namespace takt::model
