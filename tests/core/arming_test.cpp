#include <gtest/gtest.h>

#include <chrono>

#include <takt/core/detail/wake/arming.hpp>
#include <takt/core/detail/wake/signal.hpp>

namespace takt::detail {
namespace {

class Arming : public testing::Test {
 protected:
  /// Whether a change now rings the bell.
  bool hears_a_change() {
    bell.silence();
    Notifier{&word, {&bell, 1}}.notify();
    return bell.rung();
  }

  Block memory{Bell::bytes(1)};
  Bell bell{memory.data(), 1};
  Word word{};
  Signal signal{&word};
};

TEST_F(Arming, LooksOnlyOnceArmedAndStaysArmedIfItFindsNothing) {
  EXPECT_TRUE(arm_unless_ready(signal, 0, 0, [&] { return !hears_a_change(); }));
  EXPECT_TRUE(hears_a_change());
}

TEST_F(Arming, DisarmsIfTheLookFindsTheChange) {
  EXPECT_FALSE(arm_unless_ready(signal, 0, 0, [] { return true; }));
  EXPECT_FALSE(hears_a_change());
}

TEST_F(Arming, DoesNotSleepThroughAChangeThatTheLookJustMissed) {
  const Time deadline = after(Clock{}.now(), std::chrono::seconds{30});
  const auto miss_a_change = [&] { return !hears_a_change(); };
  sleep_unless_ready(signal, {&bell, 1}, 0, miss_a_change, [&] { return deadline; });
  EXPECT_TRUE(Clock{}.now() < deadline);
  EXPECT_FALSE(hears_a_change());
}

}  // namespace
}  // namespace takt::detail
