#include <thread>

#include <takt/core/lending_channel.hpp>
#include <takt/core/lending_nbb.hpp>

#include "core/rig.hpp"
#include "support/eventually.hpp"

namespace takt::test::lending {
namespace {

using namespace std::chrono_literals;

TEST(LendingNbb, ReturnsEachItemOnceFromAnInsertionOrOnRequest) {
  LendingNbb<std::string> buffer{2};
  std::array<std::string, 4> items{"a", "b", "c", "d"};
  std::string* defunct = nullptr;
  std::string copy;
  buffer.send(items.data(), defunct);
  buffer.send(&items[1], defunct);
  EXPECT_EQ(buffer.send(&items[2], defunct), Status::full);
  EXPECT_EQ(buffer.next_defunct(), nullptr);

  EXPECT_EQ(buffer.receive(copy), Status::ok);
  EXPECT_EQ(copy, "a");
  EXPECT_EQ(buffer.send(&items[2], defunct), Status::ok);
  EXPECT_EQ(defunct, items.data());

  buffer.receive(copy);
  EXPECT_EQ(buffer.next_defunct(), &items[1]);
  EXPECT_EQ(buffer.next_defunct(), nullptr);
  buffer.send(&items[3], defunct);
  EXPECT_EQ(defunct, nullptr);

  EXPECT_EQ(buffer.recall(), &items[2]);
  EXPECT_EQ(buffer.recall(), &items[3]);
  EXPECT_EQ(buffer.recall(), nullptr);
}

class Lending : public testing::TestWithParam<Pattern> {};
INSTANTIATE_TEST_SUITE_P(, Lending, testing::ValuesIn(all_patterns()),
                         testing::PrintToStringParamName());

TEST_P(Lending, AnItemReturnsToItsOwnerOnlyWhenAllHaveCopiedIt) {
  constexpr std::uint64_t count = 300;
  const Pattern& pattern = GetParam();
  ChannelOptions options = pattern.options;
  options.capacity = 16;
  LendingChannel<std::string> channel{options};
  const auto produce = [&](std::size_t producer) {
    auto lender = channel.producer(producer);
    std::vector<std::string> items(count);
    std::uint64_t returned = 0;
    const auto recycle = [&](std::string* item) {
      if (item != nullptr) {
        EXPECT_EQ(read_serial(*item).value().producer, producer);
        *item = "spoilt";
        ++returned;
      }
      return item != nullptr;
    };
    for (std::uint64_t number = 0; number < count; ++number) {
      write_serial({producer, number}, items[number]);
      EXPECT_TRUE(eventually([&] {
        std::string* defunct = nullptr;
        const Status status = lender.send_to(pattern.addressees(number), &items[number], defunct);
        recycle(defunct);
        return status == Status::ok;
      }));
    }
    lender.close();
    EXPECT_TRUE(eventually([&] {
      while (recycle(lender.next_defunct())) {
      }
      return returned == count;
    }));
    EXPECT_EQ(lender.recall(), nullptr);
  };
  std::vector<std::jthread> threads(options.producers + options.consumers);
  for (std::size_t producer = 0; producer < options.producers; ++producer) {
    threads[producer] = std::jthread{produce, producer};
  }
  for (std::size_t consumer = 0; consumer < options.consumers; ++consumer) {
    threads[options.producers + consumer] =
        std::jthread{[in = channel.consumer(consumer)]() mutable {
          for (std::string copy; in.receive(copy, 60s) == Status::ok;) {
            EXPECT_TRUE(read_serial(copy));
          }
        }};
  }
}

TEST(LendingChannel, LendsAsMuchAsItsLaneHoldsWithAutoPrefetch) {
  LendingChannel<int> channel{{.consumers = 2, .capacity = 1, .prefetch = auto_prefetch}};
  int item = 0;
  int* defunct = nullptr;
  EXPECT_EQ(channel.producer(0).send(&item, defunct), Status::ok);
}

TEST(LendingChannel, RefusesOptionsThatCouldLoseAPointer) {
  EXPECT_THROW(LendingChannel<int>{{.when_full = WhenFull::overwrite}}, std::invalid_argument);
  EXPECT_THROW(LendingChannel<int>{{.expire_after = 1s}}, std::invalid_argument);
}

}  // namespace
}  // namespace takt::test::lending
