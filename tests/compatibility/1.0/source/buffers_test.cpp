// The standalone buffers of takt::core.

#include <gtest/gtest.h>

#include <array>
#include <chrono>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <takt/core/blocking_queue.hpp>
#include <takt/core/double_buffer.hpp>
#include <takt/core/flexible_ring_buffer.hpp>
#include <takt/core/lending_nbb.hpp>
#include <takt/core/nbb.hpp>
#include <takt/core/sequence_buffer.hpp>
#include <takt/core/swap_buffer.hpp>

#include "expectations.hpp"

namespace {

using namespace std::chrono_literals;
using namespace takt;

TEST(Nbb, SendsAndReceives) {
  Nbb<int> queue{4};
  const int one = 1;
  int value = 0;
  EXPECT_TRUE(queue.capacity() == 4 && queue.memory_size() > 0);
  EXPECT_STATUS(empty, queue.receive(value));
  EXPECT_OK(queue.send(one));
  EXPECT_OK(queue.send(2));
  EXPECT_OK(queue.send(3, 1ms));
  EXPECT_EQ(queue.send_batch(std::array{4, 5}), 1U);
  EXPECT_EQ(queue.queued(), 4U);
  EXPECT_STATUS(full, queue.send(5));
  EXPECT_TRUE(queue.receive(value) == Status::ok && value == 1);
  EXPECT_TRUE(queue.receive(value, 1ms) == Status::ok && value == 2);
  std::array<int, 3> rest{};
  EXPECT_TRUE(queue.receive_batch(rest) == 2 && rest[1] == 4);
  EXPECT_STATUS(timed_out, queue.receive(value, 1ms));
}

TEST(Nbb, LendsItsSlots) {
  Nbb<std::string, retry::Notify> queue{2, retry::Notify{}};
  EXPECT_OK(queue.loan("first").commit());
  EXPECT_OK(queue.loan("xxx", std::size_t{2}).commit());
  EXPECT_EQ(*queue.borrow(), "first");
  EXPECT_EQ(*queue.borrow(1ms), "xx");
  EXPECT_THROW(Nbb<int>{0}, std::invalid_argument);
}

TEST(LendingNbb, ReturnsWhatWasLent) {
  EXPECT_EQ(LendingNbb<int>{1}.capacity(), 1U);
  LendingNbb<int, retry::Spin> queue{2, retry::Spin{}};
  std::array items{1, 2};
  int* defunct = nullptr;
  int copy = 0;
  EXPECT_OK(queue.send(&items[0], defunct));
  EXPECT_OK(queue.send(&items[1], defunct));
  EXPECT_TRUE(queue.receive(copy) == Status::ok && copy == 1);
  EXPECT_EQ(queue.next_defunct(), &items[0]);
  EXPECT_TRUE(queue.receive(copy, 1ms) == Status::ok && copy == 2);
  EXPECT_EQ(queue.recall(), &items[1]);
}

TEST(BlockingQueue, SendsReceivesAndCloses) {
  BlockingQueue<std::string> queue{3};
  const std::string first = "a";
  std::string value;
  EXPECT_EQ(queue.capacity(), 3U);
  EXPECT_OK(queue.send(first));
  EXPECT_OK(queue.send(std::string{"b"}));
  EXPECT_OK(queue.send(first, 1ms));
  EXPECT_STATUS(timed_out, queue.send(std::string{"c"}, 1ms));
  EXPECT_TRUE(queue.receive(value) == Status::ok && value == "a");
  EXPECT_TRUE(queue.receive(value, 1ms) == Status::ok && value == "b");
  queue.close();
  EXPECT_STATUS(closed, queue.send(first));
}

template <class Buffer, class Reader>
void expect_newest_value(Buffer& buffer, Reader& reader) {
  const int one = 1;
  int value = 0;
  EXPECT_TRUE(buffer.buffers() >= 2 && buffer.memory_size() > 0);
  EXPECT_STATUS(empty, reader.receive(value));
  EXPECT_OK(buffer.send(one));
  EXPECT_OK(buffer.send(2));
  EXPECT_OK(buffer.send(one, Time{6}));
  EXPECT_OK(buffer.send(4, Time{7}));
  EXPECT_TRUE(reader.receive(value) == Status::ok && value == 4);
  EXPECT_TRUE(reader.info().stamp == Time{7} && reader.info().missed == 3);
  EXPECT_STATUS(unchanged, reader.receive(value));
  EXPECT_OK(buffer.loan(5).commit());
}

TEST(StateBuffers, GiveTheNewestValue) {
  DoubleBuffer<int> one;
  DoubleBuffer<int>::Reader& slow = one.reader(0);
  expect_newest_value(one, slow);
  EXPECT_EQ(*slow.borrow(), 5);
  EXPECT_THROW(DoubleBuffer<int>{2}.reader(2), std::out_of_range);

  DoubleBuffer<int> two{1, 4};
  DoubleBuffer<int>::FastReader fast = two.fast_reader();
  expect_newest_value(two, fast);

  SequenceBuffer<int> sequence;
  SequenceBuffer<int>::Reader copying = sequence.reader();
  expect_newest_value(sequence, copying);

  SwapBuffer<int> swap;
  SwapBuffer<int>::Reader& only = swap.reader();
  expect_newest_value(swap, only);
  EXPECT_EQ(*only.borrow(), 5);
}

TEST(FlexibleRingBuffer, CarriesMessagesOfAnyLength) {
  const FlexibleRingOptions options{256, 16, 4, OnRestart::discard};
  alignas(FlexibleRingBuffer::alignment) static std::array<std::byte, 65536> memory;
  ASSERT_LE(FlexibleRingBuffer::memory_size(options), memory.size());
  const FlexibleRingBuffer buffer{memory, options};
  FlexibleRingBuffer::Writer writer{buffer};
  FlexibleRingBuffer::Reader reader{buffer};
  for (int step = 0; step < 8; ++step) {
    writer.connect();
    reader.connect();
  }
  EXPECT_TRUE(writer.connect() && writer.connections() == 1 && reader.connections() == 1);

  const std::vector<std::byte> sent(3, std::byte{7});
  std::vector<std::byte> received;
  EXPECT_OK(writer.send(sent));
  EXPECT_TRUE(reader.receive(received) == Status::ok && received == sent);
  EXPECT_STATUS(too_large, writer.loan(17).status());
  BytesLoan<FlexibleRingBuffer::Writer> room = writer.loan(5);
  EXPECT_OK(room.commit());
  const FlexibleRingBuffer::Reader::Loan loan = reader.borrow();
  EXPECT_TRUE(loan.bytes().size() == 5 && loan.info().missed == 0);
}

}  // namespace
