#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <random>
#include <set>
#include <span>
#include <string>
#include <vector>

#include <takt/core/double_buffer.hpp>
#include <takt/core/sequence_buffer.hpp>
#include <takt/core/swap_buffer.hpp>

#include "core/freezer.hpp"

namespace takt::state_buffers_test {
namespace {

/// Long enough that a frozen thread is usually in the middle of copying it.
struct Image {
  std::array<std::uint64_t, 256> pixels{};

  static Image of(std::uint64_t number) {
    Image image;
    image.pixels.fill(number);
    return image;
  }
  std::uint64_t number() const { return pixels.front(); }
  bool whole() const { return pixels == of(number()).pixels; }
};

constexpr int freezes = 40;

template <class Buffer, class Reader>
void expect_new_then_unchanged(Buffer& buffer, Reader&& reader) {
  Image image = Image::of(9);
  EXPECT_EQ(reader.receive(image), Status::empty);
  EXPECT_EQ(image.number(), 9U);

  ASSERT_EQ(buffer.send(Image::of(1), Time{100}), Status::ok);
  EXPECT_EQ(reader.receive(image), Status::ok);
  image = {};
  EXPECT_EQ(reader.receive(image), Status::unchanged);
  EXPECT_EQ(image.number(), 1U);
  EXPECT_TRUE(reader.info().timed);
  EXPECT_EQ(reader.info().stamp, Time{100});

  for (std::uint64_t number = 2; number <= 8; ++number) {
    ASSERT_EQ(buffer.send(Image::of(number)), Status::ok);
  }
  buffer.loan()->pixels.fill(77);
  EXPECT_EQ(reader.receive(image), Status::ok);
  EXPECT_EQ(image.pixels, Image::of(8).pixels);
  EXPECT_EQ(reader.info().missed, 6U);
  EXPECT_FALSE(reader.info().timed);
}

/// Reads go on, whole and in order, wherever the writer stops.
template <class Buffer, class Reader>
void expect_reads_beside_a_frozen_writer(Buffer& buffer, Reader&& reader) {
  std::uint64_t sent = 1;
  ASSERT_EQ(buffer.send(Image::of(sent)), Status::ok);
  test::Freezer writer{[&] { buffer.send(Image::of(++sent)); }};
  std::uint64_t last = 0;
  for (int freeze = 0; freeze < freezes; ++freeze) {
    writer.while_frozen([&] {
      Image image;
      const Status status = reader.receive(image);
      EXPECT_EQ(status, image.number() == last ? Status::unchanged : Status::ok);
      EXPECT_TRUE(image.whole());
      EXPECT_GE(image.number(), std::max<std::uint64_t>(last, 1));
      last = image.number();
    });
  }
}

/// Writes go on, around all the buffers, wherever the reader stops.
template <class Buffer, class Reader>
void expect_writes_beside_a_frozen_reader(Buffer& buffer, Reader&& reader) {
  Image image;
  test::Freezer reading{[&] {
    const std::uint64_t last = image.number();
    reader.receive(image);
    EXPECT_TRUE(image.whole() && image.number() >= last);
  }};
  std::uint64_t sent = 0;
  for (int freeze = 0; freeze < freezes; ++freeze) {
    reading.while_frozen([&] {
      for (std::size_t write = 0; write <= 2 * buffer.buffers(); ++write) {
        EXPECT_EQ(buffer.send(Image::of(++sent)), Status::ok);
      }
    });
  }
}

template <class Buffer, class GetReader>
void expect_each_object_destroyed_once(GetReader reader) {
  const auto token = std::make_shared<int>(5);
  {
    Buffer buffer;
    for (int write = 0; write < 9; ++write) {
      ASSERT_EQ(buffer.send(token), Status::ok);
    }
    EXPECT_EQ(buffer.loan(token).status(), Status::ok);
    EXPECT_EQ(token.use_count(), buffer.buffers());
    std::shared_ptr<int> copy;
    EXPECT_EQ(reader(buffer).receive(copy), Status::ok);
    EXPECT_EQ(*reader(buffer).borrow(), token);
  }
  EXPECT_EQ(token.use_count(), 1);
}

TEST(DoubleBuffer, SaysNeverWrittenNewOrUnchanged) {
  DoubleBuffer<Image> slow{2};
  expect_new_then_unchanged(slow, slow.reader(1));
  DoubleBuffer<Image> fast{0, 3};
  expect_new_then_unchanged(fast, fast.fast_reader());
}

TEST(DoubleBuffer, TakesTheBuffersThatThePaperCounts) {
  EXPECT_EQ(DoubleBuffer<int>(3).buffers(), 8U);
  EXPECT_EQ(DoubleBuffer<int>(0, 2).buffers(), 2U);
  EXPECT_EQ(DoubleBuffer<int>(2, 5).buffers(), 10U);
  EXPECT_THROW(DoubleBuffer<int>(SIZE_MAX, SIZE_MAX), std::length_error);
  EXPECT_THROW(DoubleBuffer<int>(1).reader(1), std::out_of_range);
}

TEST(DoubleBuffer, KeepsWritingWhileEveryReaderHoldsADifferentValue) {
  DoubleBuffer<std::string> buffer{3};
  std::vector<decltype(buffer.reader(0).borrow())> loans;
  for (std::size_t reader = 0; reader < 3; ++reader) {
    buffer.send(std::to_string(reader));
    loans.push_back(buffer.reader(reader).borrow());
  }
  for (int write = 0; write < 20; ++write) {
    ASSERT_EQ(buffer.send(std::string(100, 'x')), Status::ok);
  }
  for (std::size_t reader = 0; reader < 3; ++reader) {
    EXPECT_EQ(*loans[reader], std::to_string(reader));
  }
}

TEST(DoubleBuffer, ReusesNoBufferWithinFastBuffersWritesHoweverSlowReadersMove) {
  std::mt19937 random{1};
  for (std::size_t fast_buffers = 1; fast_buffers <= 7; ++fast_buffers) {
    DoubleBuffer<int> buffer{3, fast_buffers};
    std::array<std::optional<decltype(buffer.reader(0).borrow())>, 3> loans;
    std::vector<const int*> places;
    while (places.size() < 300) {
      const std::size_t reader = random() % 3;
      loans[reader].reset();
      loans[reader].emplace(buffer.reader(reader).borrow());
      auto loan = buffer.loan(1);
      places.push_back(&*loan);
      loan.commit();
      const auto recent = std::span{places}.last(std::min(places.size(), fast_buffers));
      ASSERT_EQ(std::set(recent.begin(), recent.end()).size(), recent.size());
    }
  }
}

TEST(DoubleBuffer, DestroysEachObjectOnce) {
  expect_each_object_destroyed_once<DoubleBuffer<std::shared_ptr<int>>>(
      [](auto& buffer) -> auto& { return buffer.reader(0); });
}

TEST(DoubleBuffer, ReadsWhileTheWriterIsFrozen) {
  DoubleBuffer<Image> slow;
  expect_reads_beside_a_frozen_writer(slow, slow.reader(0));
  DoubleBuffer<Image> fast{0, 4};
  expect_reads_beside_a_frozen_writer(fast, fast.fast_reader());
}

TEST(DoubleBuffer, WritesWhileAReaderIsFrozen) {
  DoubleBuffer<Image> buffer;
  expect_writes_beside_a_frozen_reader(buffer, buffer.reader(0));
}

TEST(SequenceBuffer, SaysNeverWrittenNewOrUnchanged) {
  SequenceBuffer<Image> buffer;
  expect_new_then_unchanged(buffer, buffer.reader());
}

TEST(SequenceBuffer, WritesWhileAReaderIsFrozen) {
  SequenceBuffer<Image> buffer;
  expect_writes_beside_a_frozen_reader(buffer, buffer.reader());
}

TEST(SequenceBuffer, ReadsWhileTheWriterIsFrozen) {
  SequenceBuffer<Image> buffer;
  expect_reads_beside_a_frozen_writer(buffer, buffer.reader());
}

template <class T>
concept Sequenceable = requires { typename SequenceBuffer<T>::Reader; };
template <class Reader>
concept Lends = requires(Reader reader) { reader.borrow(); };
static_assert(Sequenceable<Image> && !Sequenceable<std::string>);
static_assert(Lends<SwapBuffer<Image>::Reader> && !Lends<SequenceBuffer<Image>::Reader>);

TEST(SwapBuffer, SaysNeverWrittenNewOrUnchanged) {
  SwapBuffer<Image> buffer;
  expect_new_then_unchanged(buffer, buffer.reader());
}

TEST(SwapBuffer, RefusesTheWriterWhileTheReaderReads) {
  SwapBuffer<std::unique_ptr<int>> buffer;
  buffer.send(std::make_unique<int>(1));
  auto early = buffer.loan(std::make_unique<int>(2));
  auto reading = buffer.reader().borrow();
  EXPECT_EQ(early.commit(), Status::full_consumer_reading);
  auto kept = std::make_unique<int>(3);
  EXPECT_EQ(buffer.send(std::move(kept)), Status::full_consumer_reading);
  EXPECT_EQ(**reading, 1);

  reading.release();
  EXPECT_EQ(buffer.reader().borrow().status(), Status::unchanged);
  // NOLINTNEXTLINE(bugprone-use-after-move): a refused value is not moved from.
  EXPECT_EQ(buffer.send(std::move(kept)), Status::ok);
  EXPECT_EQ(**buffer.reader().borrow(), 3);
}

TEST(SwapBuffer, DestroysEachObjectOnce) {
  expect_each_object_destroyed_once<SwapBuffer<std::shared_ptr<int>>>(
      [](auto& buffer) -> auto& { return buffer.reader(); });
}

TEST(SwapBuffer, ReadsWhileTheWriterIsFrozen) {
  SwapBuffer<Image> buffer;
  expect_reads_beside_a_frozen_writer(buffer, buffer.reader());
}

}  // namespace
}  // namespace takt::state_buffers_test
