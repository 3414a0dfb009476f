#include <algorithm>
#include <array>
#include <memory>
#include <numeric>
#include <random>
#include <thread>

#include <takt/core/nbb.hpp>

#include "core/rig.hpp"

namespace takt::test::nbb {
namespace {

using namespace std::chrono_literals;

TEST(Nbb, HoldsExactlyItsCapacity) {
  for (const int capacity : {1, 3, 1000}) {
    Nbb<int> buffer(capacity);
    for (int lap = 0; lap < 3; ++lap) {
      for (int i = 0; i < capacity; ++i) {
        ASSERT_EQ(buffer.send(i), Status::ok);
      }
      EXPECT_EQ(buffer.send(-1), Status::full);
      int value = 0;
      for (int i = 0; i < capacity; ++i) {
        ASSERT_EQ(buffer.receive(value), Status::ok);
        ASSERT_EQ(value, i);
      }
      EXPECT_EQ(buffer.receive(value), Status::empty);
    }
  }
}

TEST(Nbb, RefusesNoCapacityAndAnAbsurdOne) {
  EXPECT_THROW(Nbb<int>{0}, std::invalid_argument);
  EXPECT_THROW(Nbb<int>{SIZE_MAX / 2}, std::length_error);
}

TEST(Nbb, SaysWhenTheOtherSideIsInTheMiddleOfItsOperation) {
  Nbb<int> buffer{1};
  int value = 0;
  auto writing = buffer.loan(7);
  EXPECT_EQ(buffer.receive(value), Status::empty_producer_inserting);
  writing.commit();
  auto reading = buffer.borrow();
  EXPECT_EQ(*reading, 7);
  EXPECT_EQ(buffer.send(8), Status::full_consumer_reading);
  reading.release();
  EXPECT_EQ(buffer.send(8), Status::ok);
}

TEST(Nbb, ALoanThatIsDroppedSendsNothing) {
  Nbb<int> buffer{2};
  EXPECT_TRUE(buffer.loan(1));
  int value = 0;
  EXPECT_EQ(buffer.receive(value), Status::empty);
}

TEST(Nbb, TakesItsSlotsAndAtMostOneKibibyteMore) {
  EXPECT_LE(Nbb<std::uint64_t>{1000}.memory_size(), 1000 * 16 + 1024);
  EXPECT_LE((Nbb<std::array<char, 16>>{1000}.memory_size()), 1000 * 32 + 1024);
  EXPECT_LE((Nbb<std::array<char, 48>>{1000}.memory_size()), 1000 * 64 + 1024);
}

TEST(Nbb, CarriesMoveOnlyValuesAndLeavesARefusedOneAlone) {
  Nbb<std::unique_ptr<int>> buffer{1};
  auto value = std::make_unique<int>(2);
  EXPECT_EQ(buffer.send(std::make_unique<int>(1)), Status::ok);
  EXPECT_EQ(buffer.send(std::move(value)), Status::full);
  EXPECT_NE(value, nullptr);  // NOLINT(bugprone-use-after-move)
  EXPECT_EQ(buffer.receive(value), Status::ok);
  EXPECT_EQ(*value, 1);
}

TEST(Nbb, DestroysEachObjectOnceEvenIfACopyThrows) {
  int living = 0;
  {
    Nbb<Counted> buffer{3};
    Counted value{1, living};
    buffer.send(value);
    Counted::copies_left = 0;
    EXPECT_THROW(buffer.send(value), std::bad_alloc);
    buffer.loan(2, living).commit();
    buffer.send(value);
    buffer.receive(value);
    EXPECT_EQ(buffer.borrow()->value(), 2);
    EXPECT_EQ(living, 2);
  }
  EXPECT_EQ(living, 0);
}

/// Sends and receives singly, in batches and by loans, beside a count of what must be queued.
template <std::size_t Size>
void expect_bounded_queue(std::size_t capacity) {
  using Value = std::array<std::uint8_t, Size>;
  const auto numbered = [](std::size_t number) {
    Value value;
    std::iota(value.begin(), value.end(), static_cast<std::uint8_t>(number));
    return value;
  };
  SCOPED_TRACE(testing::Message{} << capacity << " values of " << Size << " bytes");
  std::mt19937 random{1};
  Nbb<Value> buffer{capacity};
  std::size_t sent = 0;
  std::size_t received = 0;
  for (int step = 0; step < 1500; ++step) {
    const auto way = random() % 3;
    std::vector<Value> values(way == 0 ? random() % (capacity + 3) : 1);
    std::size_t moved = 0;
    if (random() % 2 == 0) {
      std::ranges::generate(values, [&, next = sent]() mutable { return numbered(next++); });
      if (way == 0) {
        moved = buffer.send_batch(values);
      } else if (way == 1) {
        moved = buffer.send(values[0]) == Status::ok;
      } else {
        static_cast<void>(buffer.loan(numbered(sent + 1)));
        moved = buffer.loan(values[0]).commit() == Status::ok;
      }
      ASSERT_EQ(moved, std::min(values.size(), capacity - (sent - received)));
      sent += moved;
    } else {
      if (way == 0) {
        moved = buffer.receive_batch(values);
      } else if (way == 1) {
        moved = buffer.receive(values[0]) == Status::ok;
      } else if (const auto loan = buffer.borrow()) {
        values[moved++] = *loan;
        ASSERT_EQ(buffer.queued(), sent - received);
      }
      ASSERT_EQ(moved, std::min(values.size(), sent - received));
      for (const Value& value : std::span{values}.first(moved)) {
        ASSERT_EQ(value, numbered(received++));
      }
    }
  }
}

TEST(Nbb, BehavesAsABoundedQueueUnderRandomOperations) {
  for (const std::size_t capacity : {1, 2, 5, 7, 8, 56, 100}) {
    expect_bounded_queue<1>(capacity);
    expect_bounded_queue<8>(capacity);
    expect_bounded_queue<13>(capacity);
    expect_bounded_queue<48>(capacity);
  }
}

TEST(Nbb, StreamsBetweenThreadsToASleepingConsumer) {
  constexpr std::uint64_t count = 20'000;
  Nbb<Numbered, retry::Notify> buffer{37};
  const std::jthread producer{[&] {
    for (std::uint64_t number = 0; number < count; ++number) {
      ASSERT_EQ(buffer.send(serial_message<Numbered>(0, number), 60s), Status::ok);
    }
  }};
  Numbered message{};
  for (std::uint64_t number = 0; number < count; ++number) {
    ASSERT_EQ(buffer.receive(message, 60s), Status::ok);
    ASSERT_EQ(read_serial(message).value().number, number);
  }
}

TEST(Nbb, AWaitInVainTimesOut) {
  Nbb<int, retry::Notify> buffer{1};
  int value = 0;
  EXPECT_EQ(buffer.receive(value, 1ms), Status::timed_out);
  buffer.send(1);
  EXPECT_EQ(buffer.send(2, 1ms), Status::timed_out);
}

template <class Retry>
class Strategy : public testing::Test {};
using Strategies = testing::Types<retry::None, retry::Spin, retry::Yield, retry::Sleep,
                                  retry::Backoff, retry::Notify>;
TYPED_TEST_SUITE(Strategy, Strategies, );

TYPED_TEST(Strategy, GivesUpOnAStalledInsertionAndWaitsWithATimeout) {
  Nbb<int, TypeParam> buffer{1};
  int value = 0;
  auto loan = buffer.loan(5);
  EXPECT_EQ(buffer.receive(value), Status::empty_producer_inserting);
  EXPECT_EQ(buffer.receive(value, 1ms), Status::timed_out);
  const std::jthread producer{[&] { loan.commit(); }};
  EXPECT_EQ(buffer.receive(value, 60s), Status::ok);
  EXPECT_EQ(value, 5);
}

TEST(OwnStrategy, IsAskedOnlyWhileTheProducerIsInserting) {
  struct Thrice {
    std::vector<std::uint64_t>* attempts;
    Duration limit = 60s;
    bool operator()(const Attempt& attempt) const {
      attempts->push_back(attempt.number);
      return attempt.number < 2;
    }
  };
  std::vector<std::uint64_t> attempts;
  Nbb<int, Thrice> buffer{1, {&attempts}};
  int value = 0;
  EXPECT_EQ(buffer.receive(value), Status::empty);
  const auto loan = buffer.loan();
  EXPECT_EQ(buffer.receive(value), Status::empty_producer_inserting);
  EXPECT_THAT(attempts, ElementsAre(0, 1, 2));
}

}  // namespace
}  // namespace takt::test::nbb
