// One side is stopped at an arbitrary instruction, and the other must still complete its work.

#include <atomic>
#include <thread>

#include <takt/core/nbb.hpp>

#include "core/freezer.hpp"
#include "core/rig.hpp"

namespace takt::test::frozen_peer {
namespace {

using namespace std::chrono_literals;

constexpr int freezes = 100;

/// Takes what is there, and checks that it is whole and comes after `next`.
template <class Reader>
void read_on(Reader& reader, std::uint64_t& next, bool gaps) {
  for (Numbered message{}; reader.receive(message) == Status::ok;) {
    const std::uint64_t number = read_serial(message).value().number;
    ASSERT_TRUE(gaps ? number >= next : number == next);
    next = number + 1;
  }
}

TEST(FrozenPeer, TheReaderOfAWriterWithoutDeadlinesNeverWaits) {
  Nbb<Numbered> buffer{8};
  std::atomic<std::uint64_t> sent{0};
  Freezer writer{
      [&] { sent += buffer.send(serial_message<Numbered>(0, sent), 50us) == Status::ok ? 1 : 0; }};
  std::uint64_t next = 0;
  for (int freeze = 0; freeze < freezes; ++freeze) {
    writer.while_frozen([&] {
      const std::uint64_t committed = sent;
      read_on(buffer, next, false);
      EXPECT_GE(next, committed);
    });
  }
  EXPECT_GT(next, 0);
}

TEST(FrozenPeer, TheWriterOfAnNbbFillsItAndIsRefused) {
  Nbb<Numbered> buffer{8};
  std::uint64_t next = 0;
  Freezer reader{[&] { read_on(buffer, next, false); }};
  std::uint64_t sent = 0;
  for (int freeze = 0; freeze < freezes; ++freeze) {
    reader.while_frozen([&] {
      const std::uint64_t before = sent;
      while (buffer.send(serial_message<Numbered>(0, sent)) == Status::ok) {
        ASSERT_LE(++sent - before, 8);
      }
    });
  }
  EXPECT_GE(sent, 8);
}

TEST(FrozenPeer, TheWriterOfALossyLaneAlwaysSucceeds) {
  for (const WhenFull policy : {WhenFull::overwrite, WhenFull::clear}) {
    const Channel<Numbered> channel{{.capacity = 5, .when_full = policy}};
    auto in = channel.consumer<retry::None>();
    std::uint64_t next = 0;
    std::uint64_t sent = 0;
    const auto send_burst = [&] {
      for (int i = 0; i < 7; ++i) {
        ASSERT_EQ(channel.producer().send(serial_message<Numbered>(0, sent++)), Status::ok);
      }
    };
    {
      Freezer reader{[&] { read_on(in, next, true); }};
      for (int freeze = 0; freeze < freezes; ++freeze) {
        reader.while_frozen(send_burst);
        send_burst();
      }
    }
    read_on(in, next, true);
    EXPECT_EQ(next, sent);
    EXPECT_EQ(channel.counts().received + channel.counts().dropped, sent);
  }
}

TEST(FrozenPeer, TheReaderOfALossyLaneGetsTheNewestWholeMessage) {
  const Channel<Numbered> channel{{.capacity = 3, .when_full = WhenFull::overwrite}};
  auto in = channel.consumer<retry::None>();
  std::atomic<std::uint64_t> sent{0};
  Freezer writer{[&] {
    channel.producer().send(serial_message<Numbered>(0, sent));
    ++sent;
  }};
  std::uint64_t next = 0;
  for (int freeze = 0; freeze < freezes; ++freeze) {
    writer.while_frozen([&] {
      const std::uint64_t committed = sent;
      read_on(in, next, true);
      EXPECT_GE(next, committed);
    });
  }
}

TEST(FrozenPeer, NobodyWaitsForAFrozenDistributorAndNothingIsLost) {
  const Channel<int> channel{
      {.producers = 2, .consumers = 2, .delivery = Delivery::anycast, .capacity = 8}};
  const auto exchange = [&](std::size_t end, int& balance) {
    int value = 0;
    for (int i = 0; i < 5; ++i) {
      balance += channel.producer(end).send(1) == Status::ok ? 1 : 0;
    }
    for (int i = 0; i < 20 && channel.consumer<retry::None>(end).receive(value) == Status::ok;
         ++i) {
      balance -= value;
    }
  };
  std::array<int, 2> balances{};
  {
    Freezer other{[&] { exchange(1, balances[1]); }};
    for (int freeze = 0; freeze < freezes; ++freeze) {
      other.while_frozen([&] { exchange(0, balances[0]); });
    }
  }
  EXPECT_EQ(balances[0] + balances[1], channel.counts().queued);
  EXPECT_GT(channel.counts().received, freezes);
}

}  // namespace
}  // namespace takt::test::frozen_peer
