// The channels of takt::core.

#include <gtest/gtest.h>

#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>

#include <takt/core/channel.hpp>
#include <takt/core/lending_channel.hpp>

#include "ends.hpp"

namespace {

using namespace takt;

TEST(Channel, HasEveryOperation) {
  const Channel<std::int64_t> numbers;
  expect_numbers_to_pass<Producer<std::int64_t>, Consumer<std::int64_t>>(numbers.producer(),
                                                                         numbers.consumer());
  const ChannelCounts counts = numbers.counts();
  EXPECT_TRUE(counts.sent == 8 && counts.consumers.at(0).received == 8);
  EXPECT_GT(numbers.memory_size(), 0U);
  EXPECT_THROW(numbers.producer(1), std::out_of_range);

  const Channel<std::string> text;
  const Consumer<std::string, retry::Spin> spinning = text.consumer<retry::Spin>();
  expect_text_to_pass(text.producer(0), spinning);

  const Channel<std::int64_t> addressed{{.consumers = 2, .delivery = Delivery::unicast}};
  expect_addressed_to_pass(addressed.producer(), ConsumerSet::of(1), addressed.consumer(1));
  const Channel<std::string> letters{{.delivery = Delivery::multicast}};
  const ConsumerSet first = ConsumerSet::of(0);
  EXPECT_OK(letters.producer().loan_to(first, std::size_t{0}).commit());
}

TEST(Channel, MovesValuesThatOwnMemory) {
  const Channel<std::unique_ptr<int>> channel;
  auto out = channel.producer();
  EXPECT_OK(out.send(std::make_unique<int>(1)));
  EXPECT_OK(out.send(std::make_unique<int>(2), Time{2}));
  EXPECT_OK(out.send(std::make_unique<int>(3), moment));
  std::unique_ptr<int> value;
  EXPECT_TRUE(channel.consumer().receive(value) == Status::ok && *value == 1);

  const Channel<std::unique_ptr<int>> addressed{{.delivery = Delivery::unicast}};
  EXPECT_OK(addressed.producer().send_to(ConsumerSet::of(0), std::make_unique<int>(4)));
  EXPECT_TRUE(addressed.consumer().receive(value) == Status::ok && *value == 4);
}

TEST(Channel, IsNotHeldBackByAConsumerThatHasLeft) {
  const Channel<int> channel{{.consumers = 2, .capacity = 1}};
  int value = 0;
  EXPECT_OK(channel.producer().send(1));
  EXPECT_OK(channel.consumer(0).receive(value));
  EXPECT_STATUS(full, channel.producer().send(2));
  channel.leave(1);
  EXPECT_OK(channel.producer().send(2));
}

TEST(Channel, TakesARetryStrategyOfTheUsersOwn) {
  struct GivesUp {
    int* calls;
    bool operator()(const Attempt& attempt) const { return ++*calls < 3 && attempt.has_timeout; }
  };
  const Channel<int> channel;
  int calls = 0;
  int value = 0;
  EXPECT_STATUS(timed_out, channel.consumer(0, GivesUp{&calls}).receive(value, 60'000 * moment));
  EXPECT_EQ(calls, 3);
}

TEST(TwoWay, CarriesATypeEachWay) {
  const TwoWay<int, double> line{{.capacity = 1}};
  TwoWay<int, double>::End<int, double, retry::Notify> first = line.first();
  auto second = line.second(retry::Spin{});
  int number = 0;
  double real = 0;
  EXPECT_OK(first.send(1));
  EXPECT_OK(second.send(0.5));
  EXPECT_TRUE(second.receive(number) == Status::ok && number == 1);
  EXPECT_TRUE(first.receive(real) == Status::ok && real == 0.5);

  const TwoWay<int> same;
  EXPECT_OK(same.first(retry::Spin{}).send(2));
  EXPECT_TRUE(same.second().receive(number) == Status::ok && number == 2);
}

TEST(LendingChannel, ReturnsWhatWasLent) {
  LendingChannel<int> channel;
  LendingChannel<int>::Lender lender = channel.producer();
  LendingChannel<int>::Borrower<retry::Notify> borrower = channel.consumer();
  int item = 1;
  int copy = 0;
  int* defunct = nullptr;
  EXPECT_OK(lender.send(&item, defunct));
  EXPECT_TRUE(borrower.receive(copy) == Status::ok && copy == 1);
  EXPECT_EQ(lender.next_defunct(), &item);
  lender.close();
  EXPECT_STATUS(closed, borrower.receive(copy, moment));
  EXPECT_EQ(channel.counts().sent, 1U);

  LendingChannel<int> addressed{{.consumers = 2, .delivery = Delivery::unicast}};
  EXPECT_OK(addressed.producer(0).send_to(ConsumerSet::of(1), &item, defunct));
  EXPECT_STATUS(empty, addressed.consumer(0, retry::Spin{}).receive(copy));
  EXPECT_EQ(addressed.producer().recall(), &item);
}

}  // namespace
