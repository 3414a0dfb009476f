#include <gmock/gmock.h>

#include <random>
#include <set>

#include <takt/core/detail/wake/signal.hpp>

namespace takt::detail {
namespace {

TEST(Bell, GivesEachRaisedFlagOnceHoweverManyItHas) {
  std::mt19937_64 random{1};
  for (const std::size_t flags : {1U, 64U, 512U, 513U, 4096U, 4097U, 20000U}) {
    const Block memory{Bell::bytes(flags)};
    Bell bell{memory.data(), flags};
    for (int round = 0; round < 20; ++round) {
      std::set<std::size_t> raised;
      for (int ring = 0; ring < round; ++ring) {
        bell.ring(*raised.insert(ring == 1 ? flags - 1 : random() % flags).first);
      }
      std::vector<std::size_t> collected;
      bell.collect([&](std::size_t flag) { collected.push_back(flag); });
      EXPECT_THAT(collected, testing::ElementsAreArray(raised)) << flags;
    }
  }
}

TEST(Signal, ThatIsKeptFencedNeverAsksItsWaiterForAHeavyFence) {
  const Block memory{Bell::bytes(0)};
  std::vector bells{Bell{memory.data(), 0}};
  Word word{};
  Signal signal{&word};
  Notifier notifier{&word, bells, 1};
  signal.keep_fenced();
  for (int round = 0; round < 3; ++round) {
    notifier.notify();
    notifier.notify();
    EXPECT_NE(word.load(std::memory_order_relaxed), Signal::unfenced);
    signal.arm(0, 0);
    notifier.notify();
    EXPECT_TRUE(bells[0].rung());
    bells[0].silence();
    signal.disarm();
  }
}

}  // namespace
}  // namespace takt::detail
