#include <random>

#include "core/rig.hpp"

namespace takt::test::restart {
namespace {

TEST(Resume, OnlyTheInterruptedMessageComesTwiceAndIsFlagged) {
  Rig<> rig{{.capacity = 3}};
  rig.send_all({1, 2});
  rig.next();
  ASSERT_EQ(rig.receiver(0).acquire(), Status::ok);
  rig.wiring().clean_up_after_consumer(0);
  rig.send_all({3, 4});
  EXPECT_TRUE(is_full(rig.out().send(5)));
  rig.make_receiver(0);
  const auto [value, info] = rig.next();
  EXPECT_EQ(value, 2);
  EXPECT_TRUE(info.redelivered);
  EXPECT_FALSE(rig.next().second.redelivered);
}

TEST(Resume, AMessageThatADeadProducerHadBegunIsNeverSeen) {
  Rig<std::string> rig{{.consumers = 2, .delivery = Delivery::multicast}};
  rig.send_all({"whole"});
  std::byte* place = nullptr;
  ASSERT_EQ(rig.sender(0).claim(9, {}, place), Status::ok);
  EXPECT_THAT(rig.drain(0), ElementsAre("whole"));
  EXPECT_EQ(rig.status(0), Status::empty_producer_inserting);
  rig.wiring().clean_up_after_producer(0);
  EXPECT_EQ(rig.status(0), Status::empty);
  rig.make_sender(0);
  rig.send_all({"next"});
  EXPECT_THAT(rig.drain(1), ElementsAre("whole", "next"));
}

TEST(Resume, ASuccessorReopensTheStream) {
  Rig<> rig{{.producers = 2, .order = Order::timestamp}};
  rig.out(0).close();
  rig.out(1).close();
  EXPECT_EQ(rig.status(), Status::closed);
  rig.make_sender(1);
  rig.send_all({1}, 1);
  EXPECT_THAT(rig.drain(), ElementsAre(1));
}

TEST(Resume, ADeadConsumersAnycastWorkGoesToTheOthers) {
  for (const auto prefetch : {std::optional<std::size_t>{}, std::optional<std::size_t>{4}}) {
    Rig<> rig{{.consumers = 2, .delivery = Delivery::anycast, .prefetch = prefetch}};
    rig.send_all({1, 2, 3, 4});
    ASSERT_EQ(rig.receiver(0).acquire(), Status::ok);
    rig.wiring().clean_up_after_consumer(0);
    rig.send_all({5, 6});
    const auto [value, info] = rig.next(1);
    EXPECT_EQ(value, 1);
    EXPECT_TRUE(info.redelivered);

    // The successor's lane is its own again once the other has finished with a message from it.
    auto loan = rig.in(1).borrow();
    EXPECT_EQ(*loan, 3);
    rig.make_receiver(0);
    rig.send_all({7});
    EXPECT_EQ(rig.status(0), Status::empty);
    loan.release();
    EXPECT_EQ(rig.drain(0).size() + rig.drain(1).size(), 5);
  }
}

TEST(Discard, ADeadConsumerHoldsBackNobodyAndItsSuccessorStartsAfresh) {
  Rig<> rig{{.consumers = 2, .capacity = 2}, OnRestart::discard};
  rig.send_all({1});
  rig.wiring().clean_up_after_consumer(0);
  for (int value = 2; value <= 5; ++value) {
    rig.drain(1);
    rig.send_all({value});
  }
  rig.make_receiver(0);
  rig.send_all({6});
  const auto [value, info] = rig.next(0);
  EXPECT_EQ(value, 6);
  EXPECT_EQ(info.missed, 5);
  EXPECT_EQ(rig.counts().consumers[0].dropped, 5);
}

class Discarding : public testing::TestWithParam<Pattern> {};
INSTANTIATE_TEST_SUITE_P(, Discarding, testing::ValuesIn(all_patterns()),
                         testing::PrintToStringParamName());

TEST_P(Discarding, DropsAndCountsWhatWasQueuedBeforeEitherSideRestarted) {
  const std::size_t consumers = GetParam().options.consumers;
  const std::size_t copies = GetParam().is_anycast() ? 1 : consumers;
  for (const bool producer_restarts : {true, false}) {
    Rig<> rig{GetParam().options, OnRestart::discard};
    rig.send_all(std::vector<int>(20, 1));
    EXPECT_EQ(rig.status(), Status::ok);
    if (producer_restarts) {
      rig.make_sender(0);
    }
    for (std::size_t step = 0; !producer_restarts && step < 2 * consumers; ++step) {
      step < consumers ? rig.wiring().clean_up_after_consumer(step)
                       : rig.make_receiver(step - consumers);
    }
    rig.send_all({2});
    std::vector<int> received;
    for (std::size_t consumer = 0; consumer < 2 * consumers; ++consumer) {
      std::ranges::copy(rig.drain(consumer % consumers), std::back_inserter(received));
    }
    EXPECT_EQ(received, std::vector<int>(copies, 2));
    EXPECT_EQ(rig.counts().dropped, 20 * copies);
  }
}

class ArbitraryMemory : public testing::TestWithParam<Pattern> {
 protected:
  static ChannelOptions options(WhenFull policy) {
    ChannelOptions small = GetParam().options;
    small.capacity = 3;
    small.max_size = longest_text;
    small.when_full = policy;
    return small;
  }

  static void restart_all(Rig<std::string>& rig, bool producers_first) {
    for (const bool producers : {producers_first, !producers_first}) {
      const ChannelOptions& ends = GetParam().options;
      for (std::size_t end = 0; end < (producers ? ends.producers : ends.consumers); ++end) {
        producers ? rig.make_sender(end) : rig.make_receiver(end);
      }
    }
  }

  /// How many copies of `text` arrive.
  static std::size_t exchange(const Rig<std::string>& rig, std::size_t producer,
                              const std::string& text) {
    rig.out(producer % GetParam().options.producers).send(text);
    std::size_t arrived = 0;
    for (std::size_t consumer = 0; consumer < GetParam().options.consumers; ++consumer) {
      for (const std::string& message : rig.drain(consumer)) {
        EXPECT_LE(message.size(), longest_text);
        arrived += message == text ? 1 : 0;
      }
    }
    return arrived;
  }
};
INSTANTIATE_TEST_SUITE_P(, ArbitraryMemory, testing::ValuesIn(all_patterns()),
                         testing::PrintToStringParamName());

TEST_P(ArbitraryMemory, IsAWorkingChannelOnceEveryEndHasStarted) {
  std::mt19937 random{1};
  for (int round = 0; round < 24; ++round) {
    SCOPED_TRACE(round);
    Rig<std::string> rig{options(round % 3 == 0 ? WhenFull::overwrite : WhenFull::reject)};
    std::generate_n(rig.memory(), rig.wiring().bytes(),
                    [&] { return static_cast<std::byte>(round < 8 ? 0xfb + round : random()); });
    restart_all(rig, round % 2 == 0);
    exchange(rig, 0, "settling");
    for (std::size_t number = 0; number < 20; ++number) {
      ASSERT_EQ(exchange(rig, number, serial_message<std::string>(0, number)),
                GetParam().is_anycast() ? 1 : GetParam().options.consumers);
      if (number == 10) {
        restart_all(rig, true);
      }
    }
  }
}

// The address sanitizer is the judge of bounds.
TEST_P(ArbitraryMemory, APeerThatScribblesCausesNoHangAndNoAccessOutOfBounds) {
  std::mt19937_64 random{2};
  for (int round = 0; round < 30; ++round) {
    const Rig<std::string> rig{options(round % 2 == 0 ? WhenFull::clear : WhenFull::reject)};
    const auto observer = rig.wiring().observer();
    for (std::size_t number = 0; number < 30; ++number) {
      rig.out().send(serial_message<std::string>(0, number));
      for (int blot = 0; blot < 20; ++blot) {
        auto& word = detail::at<std::uint64_t>(rig.memory())[random() % (rig.wiring().bytes() / 8)];
        word = random() % 2 == 0 ? word + random() % 17 - 8 : random() >> random() % 64;
      }
      exchange(rig, number, "text");
      detail::Held held;
      EXPECT_TRUE(observer->next(held) != Status::ok || held.size <= longest_text);
      EXPECT_EQ(rig.counts().consumers.size(), GetParam().options.consumers);
    }
  }
}

TEST(ScribbledLane, LosesOnlyTheMessageThatWasHitAndCountsIt) {
  for (const std::size_t field : {0, 2}) {
    const Rig<std::string> rig{{.capacity = 4, .max_size = 16}};
    rig.send_all({"a", "eleven long", "c"});
    const std::span words{detail::at<std::uint64_t>(rig.memory()), rig.wiring().bytes() / 8};
    const std::array<std::uint64_t, 3> sequence_start_length{6, 16, 11};
    std::ranges::search(words, sequence_start_length)[static_cast<std::ptrdiff_t>(field)] = 99'999;
    EXPECT_THAT(rig.drain(), ElementsAre("a", "c"));
    EXPECT_EQ(rig.counts().corrupt, 1);
    EXPECT_EQ(rig.counts().dropped, 1);
  }
}

}  // namespace
}  // namespace takt::test::restart
