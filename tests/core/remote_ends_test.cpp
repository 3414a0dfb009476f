#include <array>

#include "core/rig.hpp"

namespace takt::test::remote_ends {
namespace {

/// The last producer is remote, and so are all consumers but the first.
detail::ChannelShape bridged(const ChannelOptions& options) {
  detail::ChannelShape shape = Rig<>::shape_of(options);
  shape.remote_producers = {false, true};
  for (std::size_t consumer = 1; consumer < options.consumers; ++consumer) {
    shape.consumers[consumer].remote = true;
  }
  return shape;
}

TEST(RemoteEnds, NoMessageGoesFromARemoteProducerToARemoteConsumer) {
  for (const Delivery delivery : {Delivery::broadcast, Delivery::anycast}) {
    const Rig<> rig{bridged({.producers = 2, .consumers = 2, .delivery = delivery, .prefetch = 1})};
    rig.send_all({1, 2, 3}, 1);
    rig.send_all({4, 5}, 0);
    rig.out(0).close();
    EXPECT_THAT(rig.drain(1), ElementsAre(4, 5));
    EXPECT_EQ(rig.status(1), Status::closed);
    EXPECT_THAT(rig.drain(0), testing::IsSupersetOf({1, 2, 3}));
  }
}

TEST(RemoteEnds, ATapGetsAMessageOnceForAllThatItCarries) {
  detail::ChannelShape shape =
      bridged({.producers = 2, .consumers = 3, .delivery = Delivery::multicast});
  shape.consumers[2].carried_by = 1;
  const Rig<> rig{shape};
  const auto bridge = rig.wiring().bridge_receiver(0, 1);
  rig.out().send_to(ConsumerSet::of(1) | ConsumerSet::of(2), 1);
  rig.out().send_to(ConsumerSet::of(2), 2);
  rig.out().advance(Time{7});
  for (const bool for_carrier : {true, false}) {
    ASSERT_EQ(bridge->acquire(), Status::ok);
    EXPECT_EQ(bridge->addressed(1), for_carrier);
    EXPECT_TRUE(bridge->addressed(2));
    bridge->release();
  }
  EXPECT_EQ(bridge->acquire(), Status::empty);
  EXPECT_EQ(bridge->promise(), Time{7});
  EXPECT_EQ(rig.wiring().bridge_receiver(1, 1), nullptr);
}

TEST(RemoteEnds, ABridgePassesOnTimesAndGaps) {
  const Rig<> rig;
  const int value = 1;
  rig.sender(0).send_bytes(std::as_bytes(std::span{&value, 1}), {},
                           {.sent_at = Time{3}, .missed = 4, .instance = InstanceId{9}});
  const MessageInfo info = rig.next().second;
  EXPECT_EQ(info.sent_at, Time{3});
  EXPECT_EQ(info.missed, 4);
  EXPECT_EQ(info.instance, InstanceId{9});
}

TEST(RemoteEnds, ABridgeWakesOnlyTheAddresseesOfABurstAndOnlyAfterIt) {
  const auto wiring =
      detail::make_wiring(Rig<>::shape_of({.consumers = 2, .delivery = Delivery::unicast}));
  const detail::Block memory{wiring->bytes()};
  const detail::Block bell_memory{detail::Bell::bytes(2)};
  detail::Bell bell{bell_memory.data(), 2};
  wiring->attach(memory.data(), {.bells = {&bell, 1}});
  const auto sender = wiring->sender(0);
  sender->defer_signals();
  const std::array receivers{wiring->receiver(0), wiring->receiver(1)};
  receivers[0]->arm(0, 0);
  receivers[1]->arm(0, 1);

  Producer<int>{*sender}.send_to(ConsumerSet::of(1), 7);
  EXPECT_EQ(receivers[1]->poll(), Status::ok);
  EXPECT_FALSE(bell.rung());

  std::vector<std::size_t> woken;
  for (int flush = 0; flush < 2; ++flush) {
    sender->flush_signals();
    bell.collect([&](std::size_t flag) { woken.push_back(flag); });
  }
  EXPECT_THAT(woken, ElementsAre(1));
}

TEST(RemoteEnds, AGapIsToldEvenIfTheMessageAfterItIsOverwritten) {
  const Rig<> rig{{.capacity = 1, .when_full = WhenFull::overwrite}};
  const int value = 1;
  for (const std::uint64_t missed : {10, 20}) {
    rig.sender(0).send_bytes(std::as_bytes(std::span{&value, 1}), {}, {.missed = missed});
  }
  EXPECT_EQ(rig.next().second.missed, 31);
  rig.send_all({2});
  EXPECT_EQ(rig.next().second.missed, 0);
}

}  // namespace
}  // namespace takt::test::remote_ends
