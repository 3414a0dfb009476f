#pragma once

// A pool lets a large message be written once. Its producer writes it in a slot of the pool, and
// lanes carry references to that slot, as the virtual broker of Kim, Colmenares and Rim passes
// pointers.
//
// Nothing counts references, because a count would be wrong after a death between two writes.
// A slot is free when its producer finds it in no lane's ReferenceTable and in no reader's pins.
// Both have a fixed size, and the producer has one slot more than they can name, so it always finds
// a free one, whatever the readers do.

#include <cstddef>
#include <cstdint>
#include <stdexcept>

#include <takt/core/detail/memory.hpp>

namespace takt::detail {

/// A slot's index plus one, and in the upper half which use of that slot is meant.
using Reference = std::uint64_t;

inline constexpr Reference no_reference = 0;

/// Too large for any pool if `reference` names no slot.
constexpr std::size_t slot_of(Reference reference) {
  return static_cast<std::uint32_t>(reference - 1);
}

constexpr Reference next_use(Reference last_use, std::size_t slot) {
  return ((last_use >> 32) + 1) << 32 | (slot + 1);
}

/// Where a pool lies, as seen from one of the channels that use it.
struct PoolLayout {
  PoolLayout() = default;

  /// Throws std::length_error if there can be no such pool.
  PoolLayout(Offsets& offsets, std::size_t slot_count, std::size_t largest)
      : slots{slot_count},
        stride{stride_for(largest)},
        uses{offsets.add(sizeof(Word), slots)},
        first{offsets.add(stride, slots)} {
    if (slots >= UINT32_MAX) {
      throw std::length_error{"the channel is larger than any memory"};
    }
  }

  /// An odd number of pairs of cache lines, and for very large slots of pages too. Otherwise the
  /// starts of the slots would compete for a few sets of the caches and of the TLB.
  static constexpr std::size_t stride_for(std::size_t largest) {
    constexpr std::size_t page = 4096;
    return (largest >= 16 * page ? round_up(largest, page) | page : round_up(largest, separation)) |
           separation;
  }

  /// The same pool, for a channel whose memory starts so many bytes later.
  PoolLayout seen_from(std::size_t offset) const {
    PoolLayout moved = *this;
    moved.uses -= offset;
    moved.first -= offset;
    return moved;
  }

  /// Holds the newest reference to the slot. Only observers need it, since they pin nothing.
  Word& use(std::byte* memory, std::size_t slot) const { return at<Word>(memory, uses)[slot]; }
  std::byte* data(std::byte* memory, std::size_t slot) const {
    return memory + first + slot * stride;
  }

  /// For a layout that another process has described: whether it lies within so many bytes.
  bool fits(std::size_t bytes, std::size_t largest) const {
    return largest <= stride && stride != 0 && uses <= first && first <= bytes &&
           slots <= (first - uses) / sizeof(Word) && slots <= (bytes - first) / stride;
  }

  std::size_t slots = 0;
  std::size_t stride = 0;
  std::size_t uses = 0;
  std::size_t first = 0;
};

}  // namespace takt::detail
