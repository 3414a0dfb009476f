#include <deque>
#include <memory>
#include <random>
#include <set>

#include <takt/core/detail/fanout/fanout_sender.hpp>

#include "core/rig.hpp"

namespace takt::test::pattern {
namespace {

using namespace std::chrono_literals;
using enum Delivery;

class EveryPattern : public testing::TestWithParam<Pattern> {};
INSTANTIATE_TEST_SUITE_P(, EveryPattern, testing::ValuesIn(all_patterns()),
                         testing::PrintToStringParamName());

TEST_P(EveryPattern, DeliversEachMessageOnceAndInOrderUnderRandomOperations) {
  const Pattern& pattern = GetParam();
  ChannelOptions options = pattern.options;
  options.capacity = 3;
  const Rig<std::string> rig{options};
  std::mt19937 random{1};
  // For each consumer and producer. Anycast consumers share the first row.
  std::vector owed(options.consumers, std::vector<std::set<std::uint64_t>>(options.producers));
  std::vector next(options.consumers, std::vector<std::uint64_t>(options.producers));
  std::uint64_t sent = 0;
  std::uint64_t rejected = 0;
  const auto receive = [&](std::size_t consumer) {
    std::string text;
    MessageInfo info;
    const Status status = rig.in(consumer).receive(text, info);
    if (status == Status::ok) {
      const Serial serial = read_serial(text).value();
      EXPECT_EQ(info.producer, serial.producer);
      EXPECT_GE(serial.number, std::exchange(next[consumer][serial.producer], serial.number + 1));
      EXPECT_EQ(owed[pattern.is_anycast() ? 0 : consumer][serial.producer].erase(serial.number), 1);
    }
    return status;
  };
  for (int step = 0; step < 3000; ++step) {
    const std::size_t producer = random() % options.producers;
    if (random() % 6 < (step / 100 % 2 == 0 ? 1 : 4)) {
      const auto text = serial_message<std::string>(producer, sent);
      if (rig.out(producer).send_to(pattern.addressees(sent), text) != Status::ok) {
        ++rejected;
        continue;
      }
      for (std::size_t consumer = 0; consumer < options.consumers; ++consumer) {
        if (pattern.is_anycast() ? consumer == 0 : pattern.is_for(sent, consumer)) {
          owed[consumer][producer].insert(sent);
        }
      }
      ++sent;
    } else {
      receive(random() % options.consumers);
    }
  }
  for (std::size_t producer = 0; producer < options.producers; ++producer) {
    rig.out(producer).close();
  }
  for (std::size_t consumer = 0; consumer < options.consumers; ++consumer) {
    while (receive(consumer) == Status::ok) {
    }
    EXPECT_EQ(receive(consumer), Status::closed);
  }
  EXPECT_THAT(owed, testing::Each(testing::Each(IsEmpty())));
  const ChannelCounts counts = rig.counts();
  EXPECT_EQ(counts.sent, sent);
  EXPECT_EQ(counts.rejected, rejected);
  EXPECT_GT(rejected, 0);
  EXPECT_EQ(counts.queued + counts.dropped, 0);
}

TEST_P(EveryPattern, DestroysEachObjectOnce) {
  int living = 0;
  {
    ChannelOptions options = GetParam().options;
    options.capacity = 4;
    const Rig<Counted> rig{options};
    Counted value{0, living};
    for (std::size_t step = 0; step < 40; ++step) {
      rig.out(step % options.producers).send_to(GetParam().addressees(step), value);
      if (step % 3 == 0) {
        rig.in(step / 3 % options.consumers).receive(value);
      }
      if (step == 20) {
        rig.receiver(0).leave();
      }
    }
    EXPECT_GT(living, 1);
  }
  EXPECT_EQ(living, 0);
}

TEST_P(EveryPattern, ConsumersThatHaveLeftHoldBackNobody) {
  ChannelOptions options = GetParam().options;
  options.capacity = 2;
  const Rig<> rig{options};
  rig.send_all({1});
  for (std::size_t consumer = 0; consumer < options.consumers; ++consumer) {
    rig.receiver(consumer).leave();
  }
  rig.send_all(std::vector<int>(20));
  EXPECT_TRUE(rig.out().has_room(2));
  const ChannelCounts counts = rig.counts();
  EXPECT_EQ(counts.sent, 21);
  EXPECT_EQ(counts.dropped, 21 * (GetParam().is_anycast() ? 1 : options.consumers));
  EXPECT_EQ(counts.queued, 0);
}

TEST(RoundRobin, GivesEachProducerItsTurn) {
  const Rig<> rig{{.producers = 3}};
  rig.send_all({1, 2, 3, 4}, 0);
  rig.send_all({21, 22}, 2);
  EXPECT_THAT(rig.drain(), ElementsAre(1, 21, 2, 22, 3, 4));
}

TEST(Broadcast, KeepsASlotUntilTheSlowestConsumerHasReadIt) {
  const Rig<> rig{{.consumers = 2, .capacity = 2}};
  rig.send_all({1, 2});
  rig.drain(0);
  EXPECT_EQ(rig.out().send(3), Status::full);
  rig.next(1);
  EXPECT_EQ(rig.out().send(3), Status::ok);
}

TEST(Broadcast, SharesOneRing) {
  EXPECT_LE(Channel<Numbered>{{.consumers = 8}}.memory_size(),
            Channel<Numbered>{}.memory_size() + 8 * 512);
}

TEST(Broadcast, AConsumerWithALossyPolicyOfItsOwnHoldsBackNobody) {
  const Rig<> rig{{.consumers = 2, .capacity = 2, .consumer_when_full = {WhenFull::overwrite}}};
  for (int value = 0; value < 5; ++value) {
    rig.send_all({value});
    EXPECT_THAT(rig.drain(1), ElementsAre(value));
  }
  EXPECT_THAT(rig.drain(0), ElementsAre(3, 4));
}

TEST(Multicast, ReachesAllAddresseesOrNoneAndHasNoLimitOf64) {
  const Rig<> rig{{.consumers = 300, .delivery = multicast, .capacity = 1}};
  const ConsumerSet both = ConsumerSet::of(1) | ConsumerSet::of(299);
  EXPECT_EQ(rig.out().send_to(ConsumerSet::of(299), 1), Status::ok);
  EXPECT_EQ(rig.out().send_to(both, 2), Status::full);
  EXPECT_EQ(rig.status(1), Status::empty);
  EXPECT_THAT(rig.drain(299), ElementsAre(1));
  EXPECT_EQ(rig.out().send_to(both, 2), Status::ok);
  EXPECT_THAT(rig.drain(1), ElementsAre(2));
  EXPECT_EQ(rig.counts().consumers[299].rejected, 1);
  EXPECT_EQ(rig.counts().consumers[1].rejected, 0);
}

TEST(Multicast, SendsNothingIfACopyThrows) {
  int living = 0;
  const Rig<Counted> rig{{.consumers = 3, .delivery = multicast}};
  const Counted value{1, living};
  Counted::copies_left = 2;
  EXPECT_THROW(rig.out().send(value), std::bad_alloc);
  EXPECT_EQ(living, 1);
  for (std::size_t consumer = 0; consumer < 3; ++consumer) {
    EXPECT_EQ(rig.status(consumer), Status::empty);
  }
}

TEST(MoveOnlyMessage, GoesToOneConsumerAndIsRefusedForSeveral) {
  using Pointer = std::unique_ptr<int>;
  const Channel<Pointer> channel{{.producers = 2, .consumers = 2, .delivery = anycast}};
  channel.producer(1).send(std::make_unique<int>(5));
  Pointer value;
  ASSERT_EQ(channel.consumer(1).receive(value), Status::ok);
  EXPECT_EQ(*value, 5);
  EXPECT_THROW(Channel<Pointer>{{.consumers = 2}}, std::invalid_argument);
}

TEST(Anycast, AStalledConsumerHoldsBackOnlyWhatIsInItsLane) {
  for (const auto prefetch : {std::optional<std::size_t>{}, std::optional<std::size_t>{2}}) {
    const Rig<> rig{{.consumers = 2, .delivery = anycast, .capacity = 5, .prefetch = prefetch}};
    std::size_t taken = 0;
    for (int round = 0; round < 10; ++round) {
      rig.send_all({1, 2, 3});
      taken += rig.drain(0).size();
    }
    EXPECT_EQ(taken, 30 - prefetch.value_or(5));
    rig.receiver(1).leave();
    EXPECT_EQ(rig.drain(0).size(), prefetch.value_or(5));
    EXPECT_EQ(rig.counts().consumers[0].received, 30);
  }
}

TEST(Anycast, OverwritesOnlyWhenEveryLaneIsFull) {
  const Rig<> rig{
      {.consumers = 2, .delivery = anycast, .capacity = 1, .when_full = WhenFull::overwrite}};
  rig.send_all({1, 2});
  EXPECT_THAT(rig.drain(1), ElementsAre(2));
  rig.send_all({3});
  EXPECT_EQ(rig.counts().dropped, 0);
  rig.send_all({4});
  EXPECT_THAT(rig.drain(0), ElementsAre(4));
}

TEST(Distributor, IsGenerous) {
  const Rig<> rig{{.producers = 2, .consumers = 3, .delivery = anycast, .prefetch = 1}};
  rig.send_all({1, 3}, 0);
  rig.send_all({2, 4}, 1);
  EXPECT_EQ(rig.next(0).first, 1);
  EXPECT_EQ(rig.counts().consumers[1].queued, 1);
  EXPECT_EQ(rig.next(2).first, 3);
  EXPECT_EQ(rig.next(1).first, 2);
}

TEST(TwoWay, CarriesAnotherTypeEachWay) {
  const TwoWay<int, std::string> link;
  int number = 0;
  std::string text;
  link.first().send(4);
  link.second().send("four");
  EXPECT_EQ(link.second().receive(number), Status::ok);
  EXPECT_EQ(link.first().receive(text), Status::ok);
  EXPECT_EQ(number, 4);
  EXPECT_EQ(text, "four");
}

TEST(Fanout, ReachesAllChannelsOrNone) {
  const Rig<> wide{{.capacity = 9}};
  const Rig<> narrow{{.consumers = 2, .delivery = unicast, .capacity = 1}};
  detail::FanoutSender fanout{
      {&wide.sender(0), &narrow.sender(0)}, {1, 2}, detail::message_shape<int>(), sizeof(int), {}};
  Producer<int> out{fanout};
  EXPECT_EQ(out.send(1), Status::ok);
  EXPECT_FALSE(out.has_room());
  EXPECT_EQ(out.send(2), Status::full);
  EXPECT_THAT(narrow.drain(1), ElementsAre(1));
  EXPECT_EQ(out.send_to(ConsumerSet::of(2), 3), Status::ok);
  out.close();
  EXPECT_THAT(wide.drain(), ElementsAre(1));
  EXPECT_THAT(narrow.drain(1), ElementsAre(3));
  EXPECT_EQ(wide.status(), Status::closed);
  EXPECT_EQ(wide.counts().rejected, 1);
}

TEST(Fanout, AShadowGetsWhatTheChannelBeforeItGets) {
  const Rig<> first;
  const Rig<> second{{.consumers = 2, .delivery = unicast}};
  const Rig<> shadow{{.consumers = 2, .delivery = unicast}};
  detail::FanoutSender fanout{{&first.sender(0), &second.sender(0), &shadow.sender(0)},
                              {1, 2, 0},
                              detail::message_shape<int>(),
                              sizeof(int),
                              {}};
  Producer<int>{fanout}.send_to(ConsumerSet::of(0), 1);
  Producer<int>{fanout}.send_to(ConsumerSet::of(2), 2);
  EXPECT_THAT(shadow.drain(0), IsEmpty());
  EXPECT_THAT(shadow.drain(1), ElementsAre(2));
}

TEST(Fanout, WithoutChannelsAcceptsAndDiscards) {
  int living = 0;
  detail::FanoutSender fanout{{}, {}, detail::message_shape<Counted>(), sizeof(Counted), {}};
  EXPECT_EQ(Producer<Counted>{fanout}.send(Counted{1, living}), Status::ok);
  EXPECT_EQ(living, 0);
}

}  // namespace
}  // namespace takt::test::pattern
