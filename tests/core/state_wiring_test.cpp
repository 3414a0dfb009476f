#include <gtest/gtest.h>

#include <array>
#include <chrono>
#include <cstring>
#include <random>
#include <string>
#include <thread>

#include <takt/core/detail/state/state_wiring.hpp>

#include "core/rig.hpp"

namespace takt::state_wiring_test {
namespace {

using namespace std::chrono_literals;
using Rig = test::Rig<std::string>;

class StateWiring : public testing::TestWithParam<Realtime> {
 protected:
  static ChannelOptions options(Duration expire_after = detail::forever) {
    return {.kind = ChannelKind::state,
            .max_size = 40,
            .realtime = GetParam(),
            .expire_after = expire_after};
  }

  std::string text;
  MessageInfo info;
};

TEST_P(StateWiring, GivesTheNewestValueWithItsLengthAndTimes) {
  Rig channel{options()};
  EXPECT_EQ(channel.in().receive(text), Status::empty);
  EXPECT_EQ(channel.out().send(std::string(41, 'x')), Status::too_large);
  EXPECT_EQ(channel.out().send(std::string(40, 'x')), Status::ok);
  EXPECT_EQ(channel.out().send("new", Time{7}), Status::ok);
  channel.out().loan(5).bytes()[0] = std::byte{'!'};

  EXPECT_EQ(channel.in().receive(text, info), Status::ok);
  EXPECT_EQ(info.missed, 1U);
  EXPECT_EQ(channel.in().receive(text = "", info), Status::unchanged);
  EXPECT_EQ(text, "new");
  EXPECT_EQ(info.stamp, Time{7});
  EXPECT_EQ(info.sent_at, channel.now);
  EXPECT_EQ(channel.counts().consumers[0], (Counts{.sent = 2, .received = 1, .rejected = 1}));
}

TEST_P(StateWiring, PollsOkAndRingsOnlyForAChange) {
  Rig channel{options()};
  detail::Receiver& receiver = channel.receiver(0);
  const detail::Bell bell{channel.memory() + channel.wiring().bytes(), 0};
  receiver.arm(0, 0);
  EXPECT_EQ(receiver.poll(), Status::empty);
  EXPECT_FALSE(bell.rung());
  channel.out().send("");
  EXPECT_TRUE(bell.rung());
  EXPECT_EQ(receiver.poll(), Status::ok);
  EXPECT_EQ(channel.in().receive(text), Status::ok);
  EXPECT_EQ(receiver.poll(), Status::unchanged);
}

TEST_P(StateWiring, WakesAReaderThatWaitsForAChange) {
  Rig channel{options()};
  const std::jthread writer{[&] { channel.out().send("news", 60s); }};
  EXPECT_EQ(channel.in().receive(text, 60s), Status::ok);
  EXPECT_EQ(channel.in().receive(text, 1ms), Status::timed_out);
}

TEST_P(StateWiring, GivesTheLastValueBeforeSayingClosed) {
  Rig channel{options()};
  channel.out().send("last");
  channel.out().close();
  EXPECT_EQ(channel.out().send("late"), Status::closed);
  EXPECT_EQ(channel.in().receive(text), Status::ok);
  EXPECT_EQ(text, "last");
  EXPECT_EQ(channel.in().receive(text), Status::closed);
  EXPECT_EQ(channel.receiver(0).poll(), Status::closed);
}

TEST_P(StateWiring, WithholdsAnExpiredValueAndCountsItIfItWasNeverRead) {
  Rig channel{options(10ns)};
  channel.out().send("read");
  channel.now = Time{1010};
  EXPECT_EQ(channel.in().receive(text), Status::ok);
  channel.now = Time{1011};
  EXPECT_EQ(channel.in().receive(text), Status::empty);
  channel.out().send("unread");
  channel.now = Time{2000};
  EXPECT_EQ(channel.receiver(0).poll(), Status::empty);
  EXPECT_EQ(channel.in().receive(text), Status::empty);
  EXPECT_EQ(channel.counts().consumers[0],
            (Counts{.sent = 2, .received = 1, .dropped = 1, .expired = 1}));
}

TEST_P(StateWiring, CarriesOnAfterBothEndsDieInMidOperation) {
  Rig channel{options()};
  channel.out().send("first");
  std::byte* place = nullptr;
  ASSERT_EQ(channel.sender(0).claim(4, {}, place), Status::ok);
  std::memcpy(place, "torn", 4);
  ASSERT_EQ(channel.receiver(0).acquire(), Status::ok);

  channel.make_sender(0);
  channel.make_receiver(0);
  EXPECT_EQ(channel.in().receive(text, info), Status::ok);
  EXPECT_EQ(text, "first");
  EXPECT_TRUE(info.redelivered);

  channel.make_receiver(0);
  EXPECT_EQ(channel.receiver(0).acquire(), Status::ok);
  channel.wiring().clean_up_after_consumer(0);
  EXPECT_EQ(channel.out().send("second"), Status::ok);
  EXPECT_EQ(channel.counts().sent, 2U);
}

TEST_P(StateWiring, SetsAValueAsideOnlyForFailuresInARow) {
  Rig channel{options()};
  channel.out().send("stop");
  const auto crash = [&] {
    EXPECT_EQ(channel.receiver(0).acquire(), Status::ok);
    const detail::Redelivery outcome = channel.receiver(0).note_failure(1);
    channel.make_receiver(0);
    return outcome;
  };
  EXPECT_EQ(crash(), detail::Redelivery::comes_again);
  EXPECT_EQ(channel.in().receive(text), Status::ok);
  channel.make_receiver(0);
  EXPECT_EQ(crash(), detail::Redelivery::comes_again);
  EXPECT_EQ(crash(), detail::Redelivery::set_aside);
  EXPECT_EQ(channel.in().receive(text), Status::empty);
  channel.out().send("go");
  EXPECT_EQ(channel.in().receive(text), Status::ok);
}

TEST_P(StateWiring, ShowsAnObserverTheCurrentValueAndWritesNothingForIt) {
  Rig channel{options()};
  channel.out().send("old");
  channel.out().send("now");
  const std::vector before(channel.memory(), channel.memory() + channel.wiring().bytes());
  const auto observer = channel.wiring().observer();
  detail::Held held;
  ASSERT_EQ(observer->next(held), Status::ok);
  EXPECT_EQ(detail::Codec<std::string>::view(held.bytes()), "now");
  EXPECT_EQ(held.info.missed, 0U);
  EXPECT_EQ(observer->next(held), Status::empty);
  EXPECT_EQ(std::memcmp(before.data(), channel.memory(), before.size()), 0);
}

TEST_P(StateWiring, StaysInBoundsAndRecoversWhateverAPeerScribbles) {
  std::mt19937_64 random{1};
  for (int round = 0; round < 300; ++round) {
    Rig channel{options()};
    channel.out().send("before");
    auto* const words = detail::at<std::uint64_t>(channel.memory());
    for (int scribble = 0; scribble < round; ++scribble) {
      words[random() % (channel.wiring().bytes() / 8)] = random() >> (random() % 64);
    }
    if (round % 2 == 1) {
      channel.make_sender(0);
      channel.make_receiver(0);
    }
    detail::Held held;
    if (channel.wiring().observer()->next(held) == Status::ok) {
      EXPECT_LE(held.size, 40U);
    }
    channel.in().receive(text);
    EXPECT_LE(text.size(), 40U);
    EXPECT_NE(channel.receiver(0).poll(), Status::ok) << "round " << round;

    for (int write = 0; write < 4; ++write) {
      channel.out().send("after");
      channel.in().receive(text);
    }
    EXPECT_EQ(text, "after") << "round " << round;
  }
}

std::string name_of(const testing::TestParamInfo<Realtime>& test) {
  return std::array{"both", "writer", "reader"}[test.index];
}

INSTANTIATE_TEST_SUITE_P(Realtime, StateWiring,
                         testing::Values(Realtime::both, Realtime::writer, Realtime::reader),
                         name_of);

TEST(StateShape, IsRefusedIfItsProtocolCannotServeIt) {
  using detail::StateWiring;
  EXPECT_THROW(StateWiring({.producers = 2}), std::invalid_argument);
  EXPECT_THROW(StateWiring({.consumers = {{}, {}}, .realtime = Realtime::reader}),
               std::invalid_argument);
  EXPECT_THROW(
      StateWiring({.message = detail::object_shape<std::string>(), .realtime = Realtime::writer}),
      std::invalid_argument);
  EXPECT_THROW(StateWiring({.release_after = 1ms}), std::invalid_argument);
  EXPECT_THROW(StateWiring({.message = {.variable = true}, .max_size = SIZE_MAX}),
               std::length_error);
}

}  // namespace
}  // namespace takt::state_wiring_test
