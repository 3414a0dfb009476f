// Channels that an output or a relay joins share a pool.

#include <thread>

#include "runtime/scripted.hpp"

namespace takt::test::large {
namespace {

using Blob = std::vector<std::byte>;
constexpr std::size_t blob_size = 20'000;

/// Sends a message that is all `number`, and returns where it was written.
const std::byte* send_blob(Output<Blob> out, int number) {
  auto loan = out.loan(blob_size, patience);
  EXPECT_TRUE(loan);
  std::ranges::fill(loan.bytes(), static_cast<std::byte>(number));
  const std::byte* const place = loan.bytes().data();
  EXPECT_EQ(loan.commit(), Status::ok);
  return place;
}

bool is_all(std::span<const std::byte> bytes, int number) {
  return std::ranges::count(bytes, static_cast<std::byte>(number)) == blob_size;
}

/// Where the input's next message lies, which must be all `number`.
const std::byte* next_blob(Input<Blob> in, int number) {
  const auto loan = in.borrow(patience);
  EXPECT_TRUE(loan && is_all(loan.bytes(), number)) << number;
  return loan.bytes().data();
}

class LargeMessage : public SystemTest {
 protected:
  /// `camera.out`, the inputs `viewer.a` and `viewer.b`, and two relays, each in its own process.
  static std::string text(const std::string& channels) {
    return R"(processes: {camera: {}, viewer: {}, first: {}, second: {}}
x-large: &large {max_size: 32KiB, capacity: 2}
components:
  camera: {kind: external, process: camera, outputs: {out: bytes}}
  viewer: {kind: external, process: viewer, inputs: {a: bytes, b: bytes}}
  first: {kind: takt/relay, process: first, inputs: {in: bytes}}
  second: {kind: takt/relay, process: second, inputs: {in: bytes}}
channels:
)" + channels;
  }

  const std::string relayed = text(R"(
  in: {<<: *large, from: camera.out, to: first.in, when_full: overwrite}
  between: {<<: *large, from: first.out, to: second.in}
  out: {<<: *large, from: second.out, to: viewer.a, when_full: clear}
  direct: {<<: *large, from: camera.out, to: viewer.b, when_full: overwrite})");
};

TEST_F(LargeMessage, IsWrittenOnceForSeveralChannelsAndAChainOfRelays) {
  System system = load(relayed);
  system.start();
  for (int number = 0; number < 40; ++number) {
    const std::byte* const written = send_blob(system.output<Blob>("camera.out"), number);
    EXPECT_EQ(next_blob(system.input<Blob>("viewer.a"), number), written);
    EXPECT_EQ(next_blob(system.input<Blob>("viewer.b"), number), written);
  }
}

TEST_F(LargeMessage, IsWrittenOnceForTwoChannelsThatLoseNothing) {
  System system = load(text(R"(
  a: {<<: *large, from: camera.out, to: viewer.a}
  b: {<<: *large, from: camera.out, to: viewer.b})"));
  system.start();
  for (int number = 0; number < 20; ++number) {
    const std::byte* const written = send_blob(system.output<Blob>("camera.out"), number);
    EXPECT_EQ(next_blob(system.input<Blob>("viewer.a"), number), written);
    EXPECT_EQ(next_blob(system.input<Blob>("viewer.b"), number), written);
  }
}

TEST_F(LargeMessage, StaysWholeBehindRelaysInOtherProcessesWhileItsWriterGoesOn) {
  const std::string file = write(relayed);
  std::vector<System> systems;
  for (const char* process : {"camera", "viewer", "first", "second"}) {
    systems.push_back(System::load(file, logged({.process = process})));
  }
  std::ranges::for_each(systems, &System::start);
  const Output<Blob> out = systems[0].output<Blob>("camera.out");
  Input<Blob> in = systems[1].input<Blob>("viewer.a");
  send_blob(out, 0);
  {
    const auto held = in.borrow(patience);
    for (int number = 1; number < 200; ++number) {
      send_blob(out, number);
      std::this_thread::yield();
    }
    EXPECT_TRUE(is_all(held.bytes(), 0));
  }
  for (int last = 0; last != 199;) {
    const auto loan = in.borrow(patience);
    ASSERT_TRUE(loan);
    const int number = std::to_integer<int>(loan.bytes().front());
    ASSERT_TRUE(is_all(loan.bytes(), number) && number > std::exchange(last, number));
  }
}

TEST_F(LargeMessage, IsCopiedWhereNoReferenceCanGo) {
  // A state channel, a channel of another max_size, and a relay after a ring of bytes.
  System system = load(text(R"(
  state: {from: camera.out, to: viewer.a, kind: state, max_size: 32KiB}
  ring: {<<: *large, from: camera.out, to: first.in, capacity: 50, buffer_size: 100KiB, when_full: wait}
  between: {<<: *large, from: first.out, to: second.in}
  wider: {<<: *large, from: second.out, to: viewer.b, max_size: 64KiB})"));
  system.start();
  for (int first = 0; first < 60; first += 6) {
    for (int number = first; number < first + 6; ++number) {
      send_blob(system.output<Blob>("camera.out"), number);
    }
    next_blob(system.input<Blob>("viewer.a"), first + 5);
    for (int number = first; number < first + 6; ++number) {
      next_blob(system.input<Blob>("viewer.b"), number);
    }
  }
}

TEST_F(LargeMessage, IsCopiedByARelayWhoseProducersWouldEachNeedSlotsForALongQueue) {
  for (const int capacity : {2, 1000}) {
    std::string outputs = "out: bytes";
    std::string from = "camera.out";
    for (int index = 0; index < 15; ++index) {
      outputs += ", out" + std::to_string(index) + ": bytes";
      from += ", camera.out" + std::to_string(index);
    }
    std::string file = text("  in: {<<: *large, from: [" + from + "], to: first.in}");
    file += R"(
  out: {<<: *large, from: first.out, to: viewer.a, capacity: )";
    file += std::to_string(capacity) + "}";
    System system = load(file.replace(file.find("out: bytes"), 10, outputs));
    system.start();
    const std::byte* const written = send_blob(system.output<Blob>("camera.out"), 1);
    EXPECT_EQ(next_blob(system.input<Blob>("viewer.a"), 1) == written, capacity == 2);
  }
}

TEST_F(LargeMessage, GoesRoundACycleOfRelaysWhole) {
  System system = load(text(R"(
  there: {<<: *large, from: [camera.out, second.out], to: [first.in, viewer.a], when_full: overwrite}
  back: {<<: *large, from: first.out, to: second.in})"));
  system.start();
  send_blob(system.output<Blob>("camera.out"), 7);
  for (int lap = 0; lap < 50; ++lap) {
    next_blob(system.input<Blob>("viewer.a"), 7);
  }
}

}  // namespace
}  // namespace takt::test::large
