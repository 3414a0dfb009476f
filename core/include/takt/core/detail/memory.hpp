#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <new>
#include <stdexcept>
#include <vector>

#include <takt/core/detail/atomics.hpp>

namespace takt::detail {

inline constexpr std::size_t cache_line = 64;

/// The distance between data that different threads write. Processors fetch lines in pairs.
inline constexpr std::size_t separation = 2 * cache_line;

/// No channel may be larger, which keeps every sum and product of sizes far from overflow.
inline constexpr std::size_t max_channel_bytes = std::size_t{1} << 46;

constexpr std::size_t round_up(std::size_t size, std::size_t unit) {
  return (size + unit - 1) / unit * unit;
}

/// Returns `capacity`. Throws std::invalid_argument if it is 0.
inline std::size_t checked_capacity(std::size_t capacity) {
  if (capacity == 0) {
    throw std::invalid_argument{"a capacity must be at least 1"};
  }
  return capacity;
}

/// Works out where the parts of a channel go. Throws std::length_error past max_channel_bytes.
class Offsets {
 public:
  /// Reserves `count` items of `size` bytes, apart from all other parts, and returns their offset.
  std::size_t add(std::size_t size, std::size_t count = 1) {
    std::size_t bytes = 0;
    if (__builtin_mul_overflow(size, count, &bytes) || bytes > max_channel_bytes - end_) {
      throw std::length_error{"the channel is larger than any memory"};
    }
    const std::size_t offset = end_;
    end_ = round_up(end_ + bytes, separation);
    return offset;
  }

  std::size_t end() const { return end_; }

 private:
  std::size_t end_ = 0;
};

/// The `T` that lies `offset` bytes into zeroed or shared memory.
template <class T>
T* at(std::byte* memory, std::size_t offset = 0) {
  return reinterpret_cast<T*>(memory + offset);
}

/// Adds to a counter that only the calling thread writes.
inline void bump(Word& counter, std::uint64_t amount = 1) {
  counter.store(counter.load(std::memory_order_relaxed) + amount, std::memory_order_relaxed);
}

/// Raises a maximum that only the calling thread writes.
inline void keep_maximum(Word& maximum, std::uint64_t value) {
  if (value > maximum.load(std::memory_order_relaxed)) {
    maximum.store(value, std::memory_order_relaxed);
  }
}

/// How far ahead of its place a producer asks for cache lines.
inline constexpr std::size_t prefetch_distance = 12 * cache_line;

/// Asks for the cache lines of `Size` bytes that this thread is going to write.
template <std::size_t Size>
void prefetch_for_writing(const std::byte* place) {
  for (std::size_t offset = 0; offset < Size; offset += cache_line) {
#if defined(__x86_64__)
    // The built-in gives a prefetch for reading, unless the whole program is built for a newer CPU.
    asm volatile("prefetchw (%0)" : : "r"(place + offset));
#else
    __builtin_prefetch(place + offset, 1);
#endif
  }
}

/// Hides a pointer from the optimiser. On the rare side of a choice, this prevents a conditional
/// move, which would make the common side wait for the test.
inline std::byte* opaque(std::byte* place) {
  asm volatile("" : "+r"(place));
  return place;
}

/// Gives each allocation cache lines of its own, which no other thread's data can share.
template <class T>
struct CacheAlignedAllocator {
  using value_type = T;

  CacheAlignedAllocator() = default;
  template <class Other>
  CacheAlignedAllocator(const CacheAlignedAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) {
    // NOLINTNEXTLINE(bugprone-sizeof-expression): T may be a pointer.
    const std::size_t size = round_up(count * sizeof(T), separation);
    return static_cast<T*>(::operator new(size, std::align_val_t{separation}));
  }
  void deallocate(T* items, std::size_t /*count*/) {
    ::operator delete(static_cast<void*>(items), std::align_val_t{separation});
  }

  bool operator==(const CacheAlignedAllocator&) const = default;
};

/// A vector on cache lines of its own, for what one thread changes with every message.
template <class T>
using HotVector = std::vector<T, CacheAlignedAllocator<T>>;

/// Zeroed heap memory, aligned to `separation`, with every page already touched.
class Block {
 public:
  Block() = default;
  explicit Block(std::size_t size) : Block{untouched(size)} { std::memset(data_.get(), 0, size); }

  /// A block that is neither zeroed nor touched, for room that may never be needed.
  static Block untouched(std::size_t size) {
    Block block;
    block.data_.reset(CacheAlignedAllocator<std::byte>{}.allocate(size));
    return block;
  }

  std::byte* data() const { return data_.get(); }

 private:
  struct Free {
    void operator()(std::byte* data) const {
      CacheAlignedAllocator<std::byte>{}.deallocate(data, 0);
    }
  };
  std::unique_ptr<std::byte, Free> data_;
};

}  // namespace takt::detail
