#include <random>

#include "core/rig.hpp"

namespace takt::test::merge {
namespace {

using namespace std::chrono_literals;

ChannelOptions merged(std::size_t producers, Duration window = Duration::max()) {
  return {.producers = producers, .order = Order::timestamp, .reorder_window = window};
}

TEST(TimestampOrder, SortsByStampAndThenByProducerHoweverSendsInterleave) {
  std::mt19937 random{1};
  for (const std::size_t producers : {1, 2, 7, 64}) {
    const Rig<> rig{merged(producers)};
    std::vector<int> stamps(producers);
    std::vector<int> sent;
    std::vector<int> received;
    for (int step = 0; step < 2000; ++step) {
      const std::size_t producer = random() % producers;
      stamps[producer] += static_cast<int>(random() % 3);
      if (random() % 5 == 0) {
        rig.out(producer).advance(Time{stamps[producer]});
        continue;
      }
      sent.push_back(stamps[producer] * 100 + static_cast<int>(producer));
      ASSERT_EQ(rig.out(producer).send(sent.back(), Time{stamps[producer]}), Status::ok);
      std::ranges::copy(rig.drain(), std::back_inserter(received));
    }
    EXPECT_GT(received.size(), sent.size() / 4);
    for (std::size_t producer = 0; producer < producers; ++producer) {
      rig.out(producer).close();
    }
    std::ranges::copy(rig.drain(), std::back_inserter(received));
    std::ranges::sort(sent);
    EXPECT_EQ(received, sent);
    EXPECT_EQ(rig.counts().late, 0);
  }
}

TEST(TimestampOrder, WaitsForASilentProducerUntilItPromisesSomethingLater) {
  const Rig<> rig{merged(2)};
  rig.out(1).send(1, Time{10});
  rig.out(0).advance(Time{10});
  EXPECT_EQ(rig.status(), Status::empty);
  rig.out(0).advance(Time{11});
  EXPECT_THAT(rig.drain(), ElementsAre(1));
}

TEST(TimestampOrder, NoMessageWaitsLongerThanTheWindow) {
  Rig<> rig{merged(3, 100ns)};
  rig.out(0).send(2, Time{20});
  rig.now = Time{1050};
  rig.out(1).send(1, Time{10});
  EXPECT_EQ(rig.status(), Status::empty);
  EXPECT_EQ(rig.receiver(0).due(), Time{1100});
  rig.now = Time{1100};
  EXPECT_THAT(rig.drain(), ElementsAre(1, 2));
}

TEST(TimestampOrder, DeliversFlagsAndCountsWhatComesTooLate) {
  const Rig<> rig{merged(2, 0s)};
  rig.out(0).send(2, Time{20});
  EXPECT_FALSE(rig.next().second.late);
  rig.out(1).send(1, Time{10});
  EXPECT_TRUE(rig.next().second.late);
  EXPECT_EQ(rig.counts().late, 1);
}

TEST(TimestampOrder, FollowsLanesWhoseFirstMessageIsOverwritten) {
  ChannelOptions options = merged(2, 0s);
  options.capacity = 1;
  options.when_full = WhenFull::overwrite;
  const Rig<> rig{options};
  rig.out(0).send(1, Time{1});
  rig.out(1).send(2, Time{2});
  EXPECT_EQ(rig.status(), Status::ok);
  rig.out(0).send(3, Time{3});
  rig.out(1).send(4, Time{4});
  EXPECT_THAT(rig.drain(), ElementsAre(3, 4));
}

TEST(TimestampOrder, HoldsThroughTheDistributor) {
  ChannelOptions options = merged(2);
  options.consumers = 2;
  options.delivery = Delivery::anycast;
  const Rig<> rig{options};
  rig.out(0).send(2, Time{2});
  rig.out(0).send(4, Time{4});
  EXPECT_EQ(rig.status(1), Status::empty);
  rig.out(1).send(1, Time{1});
  rig.out(1).send(3, Time{3});
  rig.out(1).close();
  EXPECT_THAT(rig.drain(0), ElementsAre(1, 3));
  EXPECT_THAT(rig.drain(1), ElementsAre(2, 4));
}

}  // namespace
}  // namespace takt::test::merge
