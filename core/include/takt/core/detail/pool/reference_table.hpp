#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include <takt/core/detail/pool/pool_layout.hpp>
#include <takt/core/detail/ring/ring.hpp>

namespace takt::detail {

/// Where a lane keeps what stops the slots of a pool from being reused.
struct ReferenceLayout {
  struct Entry {
    Word count;  ///< Of the message in its lane.
    Word reference;
  };

  ReferenceLayout() = default;
  ReferenceLayout(Offsets& offsets, std::size_t entry_count, std::size_t readers,
                  std::size_t pins_of_each)
      : entries{entry_count},
        pins{pins_of_each},
        pin_stride{round_up(pins * sizeof(Word), separation)},
        first_entry{offsets.add(sizeof(Entry), entries)},
        first_pin{offsets.add(pin_stride, readers)} {}

  /// A slot that one of these names is not reused. Only the reader writes them.
  std::span<Word> pins_of(std::byte* memory, std::size_t reader) const {
    return {at<Word>(memory, first_pin + reader * pin_stride), pins};
  }

  std::size_t entries = 0;
  std::size_t pins = 0;  ///< Of each reader.
  std::size_t pin_stride = 0;
  std::size_t first_entry = 0;
  std::size_t first_pin = 0;
};

/// The references that one lane carries. An entry holds its slot until every reader has passed the
/// message, or until the writer replaces the entry.
///
/// Threads: the lane's writer adds, while the producers of the slots call for_each_held().
/// Progress: wait-free.
class ReferenceTable {
 public:
  ReferenceTable(const ReferenceLayout& layout, const RingLayout& ring, std::byte* memory)
      : layout_{&layout},
        memory_{memory},
        entries_{at<ReferenceLayout::Entry>(memory, layout.first_entry), layout.entries},
        acks_{at<RingAck>(memory, ring.acks), ring.readers} {}

  /// The entry's last message must have been passed by all readers, or overwritten in the ring.
  void add(std::size_t entry, std::uint64_t count, Reference reference) {
    entries_[entry].count.store(count, std::memory_order_relaxed);
    // Release: for_each_held() finds this count, and whatever let the writer replace the entry.
    entries_[entry].reference.store(reference, std::memory_order_release);
  }

  /// For a table with fewer entries than its ring has slots: moves `entry` on to one that add() may
  /// replace, if there is one. The ring no longer has the messages before the count `oldest`.
  bool find_free(std::size_t& entry, std::uint64_t oldest) const {
    const std::uint64_t unread = first_unread();
    const std::uint64_t needed = is_after(unread, oldest) ? unread : oldest;
    for (std::size_t left = entries_.size(); left != 0; --left) {
      entry = entry + 1 < entries_.size() ? entry + 1 : 0;
      if (entries_[entry].reference.load(std::memory_order_relaxed) == no_reference ||
          is_after(needed, entries_[entry].count.load(std::memory_order_relaxed))) {
        return true;
      }
    }
    return false;
  }

  /// Calls `on_held(reference)` for all that a reader is using or may still take, and perhaps for
  /// more. A reference that it leaves out because a reader has passed it on is in the next lane.
  template <class OnHeld>
  void for_each_held(bool lossy, OnHeld on_held) const {
    const std::uint64_t unread = first_unread();
    for (const ReferenceLayout::Entry& entry : entries_) {
      // Acquire: pairs with add().
      const Reference reference = entry.reference.load(std::memory_order_acquire);
      if (!is_after(unread, entry.count.load(std::memory_order_relaxed))) {
        on_held(reference);
      }
    }
    if (lossy) {
      // Pairs with the fence in Pins::hold(): this finds the pin, or the reader finds that its
      // message has been overwritten.
      fence(std::memory_order_seq_cst);
    }
    for (std::size_t reader = 0; reader < acks_.size(); ++reader) {
      for (const Word& pin : layout_->pins_of(memory_, reader)) {
        // Acquire: pairs with the stores of Pins, so the reader is done with what it had pinned.
        on_held(pin.load(std::memory_order_acquire));
      }
    }
  }

 private:
  /// The count of the first message that some reader has not passed.
  std::uint64_t first_unread() const {
    std::uint64_t first = 0;
    for (std::size_t reader = 0; reader < acks_.size(); ++reader) {
      // Acquire: pairs with acknowledge(), so the reader is done with the messages before.
      const std::uint64_t acked = phase::whole(acks_[reader].count.load(std::memory_order_acquire));
      first = reader == 0 || is_after(first, acked) ? acked : first;
    }
    return first;
  }

  const ReferenceLayout* layout_;
  std::byte* memory_;
  std::span<ReferenceLayout::Entry> entries_;
  std::span<RingAck> acks_;
};

}  // namespace takt::detail
