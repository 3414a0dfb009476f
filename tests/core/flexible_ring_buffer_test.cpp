#include <optional>
#include <random>

#include <takt/core/flexible_ring_buffer.hpp>

#include "core/rig.hpp"

namespace takt::test::flexible {
namespace {

/// A buffer whose memory starts with every byte `fill`, or with random ones if that is negative.
struct Link {
  explicit Link(OnRestart on_restart, int fill = 0)
      : options{.buffer_size = 200, .max_size = 50, .capacity = 7, .on_restart = on_restart} {
    std::mt19937 random(fill);
    std::generate_n(memory.data(), size,
                    [&] { return static_cast<std::byte>(fill < 0 ? random() : fill); });
  }

  bool connect() {
    bool both = false;
    for (int step = 0; step < 6; ++step) {
      both = writer->connect();
      both = reader->connect() && both;
    }
    return both;
  }

  Status send(const std::string& text) { return writer->send(std::as_bytes(std::span{text})); }

  std::vector<std::string> drain() {
    std::vector<std::string> texts;
    for (std::vector<std::byte> bytes; reader->receive(bytes) == Status::ok;) {
      texts.emplace_back(reinterpret_cast<const char*>(bytes.data()), bytes.size());
    }
    return texts;
  }

  FlexibleRingOptions options;
  std::size_t size = FlexibleRingBuffer::memory_size(options);
  detail::Block memory{size};
  FlexibleRingBuffer buffer{{memory.data(), size}, options};
  std::optional<FlexibleRingBuffer::Writer> writer;
  std::optional<FlexibleRingBuffer::Reader> reader;
};

TEST(FlexibleRingBuffer, StartsEitherWayFromAnyMemoryInEitherOrder) {
  for (const OnRestart on_restart : {OnRestart::resume, OnRestart::discard}) {
    for (int fill = -40; fill < 256; ++fill) {
      SCOPED_TRACE(fill);
      Link link{on_restart, fill};
      if (fill % 2 == 0) {
        link.writer.emplace(link.buffer);
      }
      link.reader.emplace(link.buffer);
      link.writer.emplace(link.buffer);
      ASSERT_TRUE(link.connect());
      ASSERT_THAT(link.drain(), IsEmpty());
      for (std::size_t length = 0; length <= 50; length += 5) {
        const std::string text(length, 'x');
        ASSERT_EQ(link.send(text), Status::ok);
        ASSERT_EQ(link.send("y"), Status::ok);
        ASSERT_THAT(link.drain(), ElementsAre(text, "y"));
      }
    }
  }
}

TEST(FlexibleRingBuffer, WithoutAConnectionKeepsMessagesAcrossRestarts) {
  Link link{OnRestart::resume};
  link.writer.emplace(link.buffer);
  link.send("a");
  link.writer.emplace(link.buffer);
  link.send("b");
  link.reader.emplace(link.buffer);
  EXPECT_THAT(link.drain(), ElementsAre("a", "b"));
}

TEST(FlexibleRingBuffer, WithTheHandshakeDropsStaleMessagesAndBothSidesKnow) {
  for (const bool writer_restarts : {true, false}) {
    Link link{OnRestart::discard};
    link.writer.emplace(link.buffer);
    EXPECT_EQ(link.send("early"), Status::full);
    link.reader.emplace(link.buffer);
    ASSERT_TRUE(link.connect());
    link.send("stale");
    if (writer_restarts) {
      link.writer.emplace(link.buffer);
    } else {
      link.reader.emplace(link.buffer);
    }
    ASSERT_TRUE(link.connect());
    EXPECT_EQ(writer_restarts ? link.reader->connections() : link.writer->connections(), 2);
    auto writing = link.writer->loan(5);
    writing.commit();
    const auto reading = link.reader->borrow();
    ASSERT_TRUE(reading);
    EXPECT_EQ(reading.info().missed, 1);
  }
}

TEST(FlexibleRingBuffer, RefusesUnsuitableMemoryAndLongMessages) {
  Link link{OnRestart::resume};
  EXPECT_THROW((FlexibleRingBuffer{{link.memory.data(), link.size - 1}, link.options}),
               std::invalid_argument);
  EXPECT_THROW((FlexibleRingBuffer{{link.memory.data() + 8, link.size}, link.options}),
               std::invalid_argument);
  link.writer.emplace(link.buffer);
  EXPECT_EQ(link.send(std::string(51, 'x')), Status::too_large);
}

}  // namespace
}  // namespace takt::test::flexible
