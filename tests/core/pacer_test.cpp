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
