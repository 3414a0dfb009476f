#pragma once

// What the three state protocols share: a few cells that each hold one value, and a `latest` word.
//
// A ticket names one write. From its top bit down it holds the write's version (1, 2, 3, ...), the
// index of its cell, and one flag. A cell is labelled with a ticket before the value is written,
// and the ticket is published afterwards. So whoever copies a cell, and then still finds the
// published ticket on its label, has a whole value.

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>

#include <takt/core/detail/atomics.hpp>
#include <takt/core/detail/memory.hpp>
#include <takt/core/detail/shape.hpp>

namespace takt::detail {

using StateTicket = std::uint64_t;

/// What a cell holds: a note about the value, then the value.
struct StateShape {
  /// For a variable-length value `size` is the most, and the note begins with the length.
  MessageShape value;
  std::size_t note_size = 0;
};

/// Where the cells lie in the memory that they are given.
struct StateLayout {
  /// `latest` and each cell start at a multiple of `spacing`. Sizes are capped so that they cannot
  /// overflow, and `offsets` refuses any that reached its cap.
  StateLayout(Offsets& offsets, StateShape contents, std::size_t cell_count, std::size_t spacing)
      : shape{contents},
        count{cell_count},
        first{std::max(spacing, shape.value.alignment)},
        value{round_up(sizeof(Word) + shape.note_size, shape.value.alignment)},
        stride{round_up(value + std::min(shape.value.size, max_channel_bytes), first)},
        start{offsets.add(first + stride * std::min(count, max_channel_bytes / stride + 1))} {}

  StateShape shape;
  std::size_t count;
  std::size_t first;  ///< From `start`, where `latest` is.
  std::size_t value;  ///< From the start of a cell, where its label is.
  std::size_t stride;
  std::size_t start;
};

/// One thread's view of the cells. Any ticket, however wrong, leads to one of them.
class StateCells {
 public:
  static constexpr StateTicket flag = 1;

  StateCells(const StateLayout& layout, std::byte* memory)
      : latest_{memory + layout.start},
        first_{latest_ + layout.first},
        stride_{layout.stride},
        value_{layout.value},
        last_{layout.count - 1},
        shift_{1 + static_cast<int>(std::bit_width(last_))},
        ops_{layout.shape.value.ops} {}

  Word& latest() const { return *at<Word>(latest_); }

  /// Zero if nothing has been written.
  std::uint64_t version(StateTicket ticket) const { return ticket >> shift_; }
  std::size_t index(StateTicket ticket) const {
    return std::min<std::size_t>((ticket - (version(ticket) << shift_)) >> 1, last_);
  }

  /// The ticket of the write that follows `ticket`, into cell `index`.
  StateTicket next(StateTicket ticket, std::size_t index) const {
    return (version(ticket) + 1) << shift_ | index << 1;
  }

  /// Whether `ticket` is the write just before `other`.
  bool precedes(StateTicket ticket, StateTicket other) const {
    return version(ticket) + 1 == version(other);
  }

  std::byte* note(StateTicket ticket) const { return cell(ticket) + sizeof(Word); }
  std::byte* value(StateTicket ticket) const { return cell(ticket) + value_; }

  /// Writer: takes the cell of `ticket` for a new value, and ends the life of the old one.
  void overwrite(StateTicket ticket) const {
    vacate(ticket);
    // Release: pairs with the load in still_holds(). Whoever sees this label also finds a
    // newer `latest`.
    label(ticket).store(ticket, std::memory_order_release);
    // Release: pairs with the fence in still_holds(). Whoever sees a new byte sees this label.
    fence(std::memory_order_release);
  }

  /// Writer: an object now lives in the cell of `ticket`.
  void occupy(StateTicket ticket) const {
    if (ops_ != nullptr) {
      label(ticket).store(ticket | flag, std::memory_order_relaxed);
    }
  }

  /// After a copy from the cell of a published `ticket`: whether the copy is whole.
  bool still_holds(StateTicket ticket) const {
    // Acquire: pairs with the fence in overwrite().
    fence(std::memory_order_acquire);
    // Acquire: pairs with the store in overwrite().
    return version(label(ticket).load(std::memory_order_acquire)) == version(ticket);
  }

  /// Destroys every object. No end may be in use.
  void vacate_all() const {
    for (std::size_t index = 0; ops_ != nullptr && index <= last_; ++index) {
      vacate(next(0, index));
    }
  }

 private:
  std::byte* cell(StateTicket ticket) const { return first_ + index(ticket) * stride_; }
  Word& label(StateTicket ticket) const { return *at<Word>(cell(ticket)); }

  void vacate(StateTicket ticket) const {
    if (ops_ != nullptr && (label(ticket).load(std::memory_order_relaxed) & flag) != 0) {
      label(ticket).store(0, std::memory_order_relaxed);
      ops_->destroy(value(ticket));
    }
  }

  std::byte* latest_;
  std::byte* first_;
  std::size_t stride_;
  std::size_t value_;
  std::size_t last_;
  int shift_;
  const ObjectOps* ops_;
};

/// The cell that one side of a state protocol is working on.
///
/// A writer calls begin(), fills note() and value(), and calls commit(); or it just stops. A reader
/// calls open(), and on `ok` reads note() and value() and calls close().
class StateCursor {
 public:
  const StateCells& cells() const { return cells_; }
  StateTicket ticket() const { return ticket_; }
  std::byte* note() const { return cells_.note(ticket_); }
  std::byte* value() const { return cells_.value(ticket_); }

 protected:
  StateCursor(const StateLayout& layout, std::byte* memory) : cells_{layout, memory} {}

  void move_to(StateTicket ticket) { ticket_ = ticket; }

  /// Moves to cell `index` for the write that follows `published`.
  void start_write(StateTicket published, std::size_t index) {
    ticket_ = cells_.next(published, index);
    cells_.overwrite(ticket_);
  }

 private:
  StateCells cells_;
  StateTicket ticket_ = 0;
};

}  // namespace takt::detail
