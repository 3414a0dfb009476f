#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <memory>
#include <numeric>
#include <string>
#include <thread>
#include <vector>

#include <takt/core/blocking_queue.hpp>

#include "core/rig.hpp"

namespace takt::blocking_queue_test {
namespace {

using namespace std::chrono_literals;

ChannelOptions blocking(ChannelOptions options) {
  options.kind = ChannelKind::blocking;
  return options;
}

/// Two threads send and two receive. `finish` runs when the senders are done.
void expect_each_value_once_and_in_order(auto send, auto receive, auto finish) {
  constexpr int each = 1000;
  std::array<std::vector<int>, 2> taken;
  {
    std::vector<std::jthread> receivers;
    std::vector<std::jthread> senders;
    for (int side = 0; side < 2; ++side) {
      receivers.emplace_back([&, side] {
        for (int value = 0; receive(side, value) == Status::ok;) {
          taken[side].push_back(value);
        }
      });
      senders.emplace_back([&, side] {
        for (int number = 0; number < each; ++number) {
          EXPECT_EQ(send(side, side * each + number), Status::ok);
        }
      });
    }
    senders.clear();
    finish();
  }
  std::vector<int> all;
  for (std::vector<int>& values : taken) {
    std::ranges::stable_sort(values, {}, [](int value) { return value / each; });
    EXPECT_TRUE(std::ranges::is_sorted(values));
    all.insert(all.end(), values.begin(), values.end());
  }
  std::ranges::sort(all);
  std::vector<int> expected(2 * each);
  std::iota(expected.begin(), expected.end(), 0);
  EXPECT_EQ(all, expected);
}

TEST(BlockingQueue, HoldsExactlyItsCapacityAndKeepsARefusedValue) {
  EXPECT_THROW(BlockingQueue<int>{0}, std::invalid_argument);
  BlockingQueue<std::unique_ptr<int>> queue{3};
  std::unique_ptr<int> value;
  EXPECT_EQ(queue.receive(value), Status::empty);
  EXPECT_EQ(queue.receive(value, 1ms), Status::timed_out);
  EXPECT_EQ(queue.receive(value, Duration::min()), Status::timed_out);
  for (int number = 0; number < 3; ++number) {
    EXPECT_EQ(queue.send(std::make_unique<int>(number)), Status::ok);
  }
  value = std::make_unique<int>(3);
  // NOLINTBEGIN(bugprone-use-after-move): a refused value is not moved from.
  EXPECT_EQ(queue.send(std::move(value)), Status::full);
  EXPECT_EQ(queue.send(std::move(value), 1ms), Status::timed_out);
  EXPECT_NE(value, nullptr);
  EXPECT_EQ(queue.receive(value), Status::ok);
  EXPECT_EQ(*value, 0);
  // NOLINTEND(bugprone-use-after-move)
}

TEST(BlockingQueue, DestroysWhatNobodyTook) {
  const auto token = std::make_shared<int>();
  BlockingQueue<std::shared_ptr<int>>{2}.send(token);
  EXPECT_EQ(token.use_count(), 1);
}

TEST(BlockingQueue, WakesEverySenderWhenClosedAndStillDeliversWhatItHolds) {
  BlockingQueue<int> queue{1};
  queue.send(1);
  {
    const auto send = [&] { EXPECT_EQ(queue.send(2, Duration::max()), Status::closed); };
    const std::jthread first{send};
    const std::jthread second{send};
    queue.close();
  }
  int value = 0;
  EXPECT_EQ(queue.receive(value), Status::ok);
  EXPECT_EQ(queue.receive(value, Duration::max()), Status::closed);
}

TEST(BlockingQueue, DeliversEachValueOnceAmongManyThreads) {
  BlockingQueue<int> queue{16};
  expect_each_value_once_and_in_order([&](int, int value) { return queue.send(value, 60s); },
                                      [&](int, int& value) { return queue.receive(value, 60s); },
                                      [&] { queue.close(); });
}

TEST(BlockingWiring, DeliversEachValueOnceAndEndsWithItsLastProducer) {
  test::Rig<int> channel{blocking({.producers = 2, .consumers = 2, .capacity = 16})};
  expect_each_value_once_and_in_order(
      [&](int side, int value) { return channel.out(side).send(value, 60s); },
      [&](int side, int& value) { return channel.in(side).receive(value, 60s); },
      [&] {
        channel.out(0).close();
        EXPECT_FALSE(channel.out(0).loan());
        channel.out(1).close();
      });
  EXPECT_EQ(Counts{channel.counts()}, (Counts{.sent = 2000, .received = 2000}));
}

TEST(BlockingWiring, HoldsNoLockWhileAMessageIsOnLoan) {
  test::Rig<std::string> channel{blocking({.producers = 2, .consumers = 2, .capacity = 2})};
  channel.out(0).send("first");
  const auto reading = channel.in(0).borrow();
  auto writing = channel.out(0).loan(0);
  for (const char* text : {"second", "third", "fourth"}) {
    EXPECT_EQ(channel.out(1).send(text), Status::ok);
    EXPECT_EQ(channel.out(1).send(text), Status::full);
    const auto other = channel.in(1).borrow();
    EXPECT_EQ(*other, text);
    EXPECT_EQ(other.info().producer, 1U);
  }
  EXPECT_EQ(*reading, "first");
  EXPECT_EQ(writing.commit(), Status::ok);
}

TEST(BlockingWiring, RingsForAMessageAndForRoom) {
  test::Rig<int> channel{blocking({.producers = 2, .capacity = 1, .when_full = WhenFull::wait})};
  detail::Bell bell{channel.memory() + channel.wiring().bytes(), 0};
  const auto rings = [&](detail::End& end, auto change) {
    bell.silence();
    end.arm(0, 0);
    change();
    end.disarm();
    return bell.rung();
  };
  EXPECT_TRUE(rings(channel.receiver(0), [&] { channel.out().send(1); }));
  EXPECT_FALSE(channel.out().has_room());
  EXPECT_TRUE(rings(channel.sender(0), [&] { channel.in().borrow(); }));
  EXPECT_TRUE(rings(channel.sender(0), [&] { channel.out(1).loan(); }));
}

TEST(BlockingWiring, DropsAndCountsWhatHasExpiredOrHasNoConsumerLeft) {
  test::Rig<std::shared_ptr<int>> channel{blocking({.capacity = 2, .expire_after = 10ns})};
  const auto token = std::make_shared<int>();
  channel.out().send(token);
  channel.now = Time{1011};
  channel.out().send(token);
  EXPECT_EQ(channel.in().borrow().info().missed, 1U);
  channel.out().send(token);
  channel.receiver(0).leave();
  for (int send = 0; send < 3; ++send) {
    EXPECT_EQ(channel.out().send(token), Status::ok);
  }
  EXPECT_EQ(Counts{channel.counts()},
            (Counts{.sent = 6, .received = 1, .dropped = 5, .expired = 1}));
  EXPECT_EQ(token.use_count(), 1);
}

}  // namespace
}  // namespace takt::blocking_queue_test
