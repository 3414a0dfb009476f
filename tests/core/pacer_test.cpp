#include <gtest/gtest.h>

#include <cstddef>

#include <takt/core/detail/ring/pacer.hpp>

namespace takt::detail {
namespace {

/// So many messages that any pause between two calls still makes a stream.
constexpr std::size_t flood = std::size_t{1} << 40;

int consumer_waits(Pacer pacer) {
  int waits = 0;
  for (int i = 0; i < 100; ++i) {
    int looks = 0;  // The producer has its lead from the second look on.
    pacer.await_lead(
        Pacer::least_lead, flood, flood, [] { return true; },
        [&](std::size_t /*ahead*/) { return ++looks > 1; });
    waits += looks > 1 ? 1 : 0;
  }
  return waits;
}

int producer_waits(Pacer pacer) {
  int waits = 0;
  for (int i = 0; i < 100; ++i) {
    pacer.await_room(flood, 16 * flood, [&] {
      ++waits;
      return 2 * flood;
    });
  }
  return waits;
}

/// How often in 100 chances it waits for a lead of 256, if each wait takes the producer's lead from
/// `before` to `after`.
int waits_for_a_gain(std::size_t before, std::size_t after) {
  constexpr std::size_t wanted = 256;
  Pacer pacer;
  int waits = 0;
  for (int i = 0; i < 100; ++i) {
    int looks_for_all = 0;
    pacer.await_lead(
        wanted, flood, flood, [] { return true; },
        [&](std::size_t ahead) {
          looks_for_all += ahead == wanted ? 1 : 0;
          return ahead <= (looks_for_all > 1 ? after : before);
        });
    waits += looks_for_all > 1 ? 1 : 0;
  }
  return waits;
}

TEST(Pacer, KeepsWaitingForAProducerThatGainsAPartOfItsLeadButNotForOneThatStandsStill) {
  EXPECT_GE(waits_for_a_gain(1, 40), 99);
  EXPECT_GE(waits_for_a_gain(40, 70), 99);
  EXPECT_LT(waits_for_a_gain(1, 1), 20);
  EXPECT_LT(waits_for_a_gain(70, 70), 20);
}

TEST(Pacer, HoldsBackAStreamUnlessItIsDisabled) {
  Pacer pacer;
  EXPECT_GT(consumer_waits(pacer), 0);
  EXPECT_GT(producer_waits(pacer), 0);
  pacer.disable();
  EXPECT_EQ(consumer_waits(pacer), 0);
  EXPECT_EQ(producer_waits(pacer), 0);
}

}  // namespace
}  // namespace takt::detail
