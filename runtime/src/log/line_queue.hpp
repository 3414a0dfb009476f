#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <new>
#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace takt::detail {

/// A bounded queue of lines in a ring of bytes. Each line is a header and its text. A header is
/// zero until its line is complete, and then holds the length plus one.
///
/// Threads: any number may push while one other pops.
/// Progress: lock-free. A writer that stalls in push() holds up the reader, and no other writer.
class LineQueue {
 public:
  static constexpr std::size_t capacity = std::size_t{1} << 20;

  LineQueue() {
    if (!ring_) {
      throw std::bad_alloc{};
    }
  }

  /// False if there is no room.
  bool push(std::string_view line) {
    const std::uint64_t length = length_in_ring(line.size());
    std::uint64_t start = 0;
    do {
      // Acquire: pairs with the release in pop(), so the room has been read and zeroed.
      const std::uint64_t popped = popped_.load(std::memory_order_acquire);
      start = claimed_.load(std::memory_order_relaxed);
      if (start + length > popped + capacity) {
        return false;
      }
    } while (!claimed_.compare_exchange_weak(start, start + length, std::memory_order_relaxed));
    const auto [first, second] = text_at(start, line.size());
    std::ranges::copy(line.substr(0, first.size()), first.begin());
    std::ranges::copy(line.substr(first.size()), second.begin());
    // Release: publishes the text to the acquire load in pop().
    header_at(start).store(line.size() + 1, std::memory_order_release);
    return true;
  }

  /// False if the next line is not there yet.
  bool pop(std::string& line) {
    const std::uint64_t start = popped();
    const std::uint64_t header = header_at(start).load(std::memory_order_acquire);
    if (header == 0) {
      return false;
    }
    const auto [first, second] = text_at(start, header - 1);
    line.assign(first.data(), first.size()).append(second.data(), second.size());
    // Any of these bytes may be part of a header on the next lap.
    std::ranges::fill(first, '\0');
    std::ranges::fill(second, '\0');
    header_at(start).store(0, std::memory_order_relaxed);
    popped_.store(start + length_in_ring(line.size()), std::memory_order_release);
    return true;
  }

  // Positions in the stream of all bytes that have passed through.
  std::uint64_t claimed() const { return claimed_.load(std::memory_order_relaxed); }
  std::uint64_t popped() const { return popped_.load(std::memory_order_relaxed); }

 private:
  using Header = std::uint64_t;

  struct Free {
    void operator()(Header* memory) const { std::free(memory); }
  };

  static std::uint64_t length_in_ring(std::size_t size) {
    return (size + 2 * sizeof(Header) - 1) / sizeof(Header) * sizeof(Header);
  }

  std::atomic_ref<Header> header_at(std::uint64_t start) const {
    return std::atomic_ref<Header>{ring_.get()[start % capacity / sizeof(Header)]};
  }

  /// The part before the end of the ring, and the rest.
  std::pair<std::span<char>, std::span<char>> text_at(std::uint64_t start, std::size_t size) const {
    char* const bytes = reinterpret_cast<char*>(ring_.get());
    const std::size_t offset = (start + sizeof(Header)) % capacity;
    const std::size_t first = std::min(size, capacity - offset);
    return {{bytes + offset, first}, {bytes, size - first}};
  }

  /// From calloc(), so that a page costs nothing until it is used.
  std::unique_ptr<Header, Free> ring_{static_cast<Header*>(std::calloc(capacity, 1))};
  std::atomic<std::uint64_t> claimed_{0};
  std::atomic<std::uint64_t> popped_{0};
};

}  // namespace takt::detail
