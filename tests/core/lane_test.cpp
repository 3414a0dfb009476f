#include <deque>
#include <random>
#include <thread>

#include "core/rig.hpp"

namespace takt::test::lane {
namespace {

using namespace std::chrono_literals;

TEST(Lane, TakesItsSlotsAndAtMostOneKibibyteMore) {
  for (const std::size_t capacity : {1, 3, 1000}) {
    const Channel<std::array<char, 48>> channel{{.capacity = capacity}};
    EXPECT_LE(channel.memory_size(), capacity * (64 + sizeof(detail::Envelope)) + 1024);
  }
}

TEST(Lane, LosesAndRepeatsNothingWhenItsCountersWrap) {
  for (const WhenFull policy : {WhenFull::reject, WhenFull::overwrite}) {
    detail::Offsets offsets;
    const detail::LaneLayout layout{
        offsets, {.message = detail::message_shape<int>(), .capacity = 3, .when_full = policy}};
    const detail::Block memory{offsets.end()};
    const std::uint64_t start = 0 - 7 * detail::phase::step;
    detail::at<detail::RingHead>(memory.data(), layout.ring.head)
        ->written.store(start, std::memory_order_relaxed);
    detail::LaneWriter writer{layout, memory.data()};
    detail::LaneReader reader{layout, memory.data(), 0};
    reader.ack().count.store(start, std::memory_order_relaxed);
    writer.resume();
    reader.resume();

    const int burst = layout.lossy() ? 5 : 3;
    for (int first = 0; first < 30; first += burst) {
      for (int value = first; value < first + burst; ++value) {
        ASSERT_TRUE(layout.lossy() || writer.room(sizeof value) == Status::ok);
        writer.copy_in(reinterpret_cast<const std::byte*>(&value), sizeof value);
        writer.commit(false);
      }
      ASSERT_EQ(writer.room(sizeof(int)), Status::full);
      for (int value = first + burst - 3; value < first + burst; ++value) {
        detail::Held held;
        int staging = 0;
        ASSERT_EQ(reader.peek(), Status::ok);
        ASSERT_TRUE(reader.take(held, reinterpret_cast<std::byte*>(&staging)));
        ASSERT_EQ(detail::object_at<int>(held.data), value);
        reader.release();
      }
      ASSERT_EQ(reader.peek(), Status::empty);
    }
  }
}

TEST(VariableLane, HoldsCapacityOfTheLargestWhereverTheRingStands) {
  const Rig<std::string> rig{{.capacity = 3, .max_size = 100}};
  std::mt19937 random{1};
  for (int round = 0; round < 300; ++round) {
    rig.send_all({std::string(random() % 101, 'a')});
    const std::vector<std::string> largest(3, std::string(100, 'b'));
    rig.send_all({largest[0], largest[1]});
    rig.next();
    ASSERT_TRUE(rig.out().has_room());
    rig.send_all({largest[2]});
    ASSERT_EQ(rig.out().send(""), Status::full);
    ASSERT_EQ(rig.drain(), largest);
  }
}

TEST(VariableLane, RefusesWhatIsTooLargeAndCountsIt) {
  const Rig<std::string> rig{{.max_size = 4}};
  EXPECT_EQ(rig.out().send("12345"), Status::too_large);
  rig.send_all({"1234", ""});
  EXPECT_THAT(rig.drain(), ElementsAre("1234", ""));
  EXPECT_EQ(rig.counts().rejected, 1);
  EXPECT_THROW((Rig<std::string>{{.max_size = 64, .buffer_size = 63}}), std::invalid_argument);
  EXPECT_THROW((Rig<std::string>{{.max_size = SIZE_MAX}}), std::length_error);
}

TEST(VariableLane, ASmallBufferKeepsItsPromisesOfRoom) {
  std::mt19937 random{2};
  for (const std::size_t buffer_size : {100, 150, 224, 500}) {
    const Rig<std::string> rig{{.capacity = 6, .max_size = 100, .buffer_size = buffer_size}};
    std::deque<std::string> model;
    for (int step = 0; step < 3000; ++step) {
      const std::size_t burst = buffer_size >= 224 ? 1 + random() % 2 : 1;
      const bool promised = rig.out().has_room(burst);
      ASSERT_TRUE(promised || !model.empty());
      for (std::size_t i = 0; i < burst; ++i) {
        const std::string text(random() % 2 == 0 ? 100 : random() % 101, static_cast<char>(step));
        if (rig.out().send(text) == Status::ok) {
          model.push_back(text);
        } else {
          ASSERT_FALSE(promised);
        }
      }
      for (unsigned reads = random() % 4; reads > 0 && !model.empty(); --reads) {
        ASSERT_EQ(rig.next().first, model.front());
        model.pop_front();
      }
    }
  }
}

TEST(VariableLane, LendsBytesInPlaceAndKeepsOnlyThoseUsed) {
  const Rig<std::string> rig{{.max_size = 64}};
  EXPECT_TRUE(rig.out().loan(64));
  auto writing = rig.out().loan(64);
  const std::byte* const place = writing.bytes().data();
  std::memcpy(writing.bytes().data(), "abc", 3);
  writing.shrink(3);
  writing.commit();
  const auto reading = rig.in().borrow();
  EXPECT_EQ(*reading, "abc");
  EXPECT_EQ(reading.bytes().data(), place);
}

TEST(VariableLane, ALoanCanWaitForRoom) {
  const Channel<std::string> channel{{.capacity = 1, .when_full = WhenFull::wait}};
  channel.producer().send("first");
  EXPECT_EQ(channel.producer().loan(4, 1ms).status(), Status::timed_out);
  const std::jthread consumer{[&] { channel.consumer().borrow(); }};
  EXPECT_EQ(channel.producer().loan(4, 60s).status(), Status::ok);
}

TEST(LossyLane, OverwriteKeepsTheNewestAndClearStartsAfresh) {
  std::mt19937 random{3};
  for (const WhenFull policy : {WhenFull::overwrite, WhenFull::clear}) {
    for (const std::size_t capacity : {1, 3, 8}) {
      const Rig<> rig{{.capacity = capacity, .when_full = policy}};
      std::deque<int> model;
      std::uint64_t missed = 0;
      std::uint64_t dropped = 0;
      for (int step = 0, next = 0; step < 1000; ++step) {
        for (auto sends = random() % (3 * capacity + 1); sends > 0; --sends) {
          const std::size_t lost = model.size() < capacity     ? 0
                                   : policy == WhenFull::clear ? capacity
                                                               : 1;
          model.erase(model.begin(), model.begin() + static_cast<std::ptrdiff_t>(lost));
          missed += lost;
          dropped += lost;
          model.push_back(next);
          ASSERT_EQ(rig.out().send(next++), Status::ok);
        }
        ASSERT_EQ(rig.counts().queued, model.size());
        ASSERT_EQ(rig.counts().dropped, dropped);
        for (auto reads = random() % (capacity + 1); reads > 0 && !model.empty(); --reads) {
          const auto [value, info] = rig.next();
          ASSERT_EQ(value, model.front());
          ASSERT_EQ(info.missed, std::exchange(missed, 0));
          model.pop_front();
        }
      }
    }
  }
}

TEST(LossyLane, LosesTheOldestBytesWhenItsBufferIsFullFirst) {
  const Rig<std::string> rig{
      {.capacity = 100, .max_size = 32, .buffer_size = 64, .when_full = WhenFull::overwrite}};
  for (const char letter : {'a', 'b', 'c', 'd', 'e'}) {
    rig.send_all({std::string(32, letter)});
  }
  const auto [text, info] = rig.next();
  EXPECT_EQ(text, std::string(32, 'd'));
  EXPECT_EQ(info.missed, 3);
}

TEST(LossyLane, NeitherSidesLoanDisturbsTheOther) {
  const Rig<> rig{{.capacity = 1, .when_full = WhenFull::overwrite}};
  rig.send_all({1});
  EXPECT_TRUE(rig.out().loan(2));
  const auto reading = rig.in().borrow();
  rig.send_all({3, 4});
  EXPECT_EQ(*reading, 1);
}

TEST(LossyLane, RefusesObjectsThatOwnMemory) {
  EXPECT_THROW((Channel<std::vector<int>>{{.when_full = WhenFull::clear}}), std::invalid_argument);
}

TEST(LaneRules, AMessageIsInvisibleUntilItsRelease) {
  Rig<> rig{{.release_after = 50ns}};
  rig.send_all({1});
  rig.out().close();
  rig.now = Time{1049};
  EXPECT_EQ(rig.status(), Status::empty);
  EXPECT_EQ(rig.receiver(0).due(), Time{1050});
  rig.now = Time{1050};
  EXPECT_THAT(rig.drain(), ElementsAre(1));
  EXPECT_EQ(rig.status(), Status::closed);
}

TEST(LaneRules, AnOldMessageIsDroppedAndCounted) {
  Rig<> rig{{.expire_after = 50ns}};
  rig.send_all({1, 2});
  rig.now = Time{1001};
  rig.send_all({3});
  rig.now = Time{1051};
  const auto [value, info] = rig.next();
  EXPECT_EQ(value, 3);
  EXPECT_EQ(info.missed, 2);
  EXPECT_EQ(rig.counts().consumers[0],
            (Counts{.sent = 3, .received = 1, .dropped = 2, .expired = 2, .high_water = 3}));
}

TEST(LaneRules, TheClockIsReadOnlyOnceSomeoneAsks) {
  const Rig<> rig;
  rig.send_all({1});
  EXPECT_FALSE(rig.next().second.timed);
  rig.out().send(2, Time{5});
  const MessageInfo info = rig.next().second;
  EXPECT_EQ(info.sent_at, Time{1000});
  EXPECT_EQ(info.stamp, Time{5});
}

TEST(LaneCounts, HighWaterIsTheDeepestThatTheQueueHasBeen) {
  const Rig<> rig{{.timed = true}};
  for (const int depth : {2, 5, 3}) {
    rig.send_all(std::vector<int>(depth));
    rig.drain();
  }
  EXPECT_EQ(rig.counts().high_water, 5);
}

TEST(Observer, SeesEachMessageOnceWithoutWritingOrHoldingBack) {
  const Rig<> rig{{.consumers = 2, .delivery = Delivery::multicast, .capacity = 2}};
  rig.send_all({0});
  const auto observer = rig.wiring().observer();
  const auto observe = [&] {
    std::vector<int> values;
    for (detail::Held held; observer->next(held) == Status::ok;) {
      values.push_back(detail::object_at<int>(held.data));
    }
    return values;
  };
  rig.send_all({1});
  const std::vector before(rig.memory(), rig.memory() + rig.wiring().bytes());
  EXPECT_THAT(observe(), ElementsAre(1));
  EXPECT_TRUE(std::equal(before.begin(), before.end(), rig.memory()));
  for (int value = 2; value < 9; ++value) {
    rig.drain(0);
    rig.drain(1);
    rig.send_all({value});
  }
  EXPECT_THAT(observe(), ElementsAre(7, 8));
}

}  // namespace
}  // namespace takt::test::lane
