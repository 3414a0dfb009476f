#pragma once

// The Double Buffer algorithm of Huang, Pillai and Shin. Cells come in rows of two. A reader marks
// the row of `latest` and reads that row's current cell. The writer takes a row that nobody has
// marked and fills its other cell, so a reader that marks the row too late still meets no write.
//
// Each reader has its own mark where the paper has a usage count for each row. One pass over the
// marks then finds a free row however the readers move, and a dead reader's row can be freed.
//
// Rows are taken in turn, which is the paper's refinement for fast readers: those mark nothing and
// are CopyingReaders.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <takt/core/detail/state/state_cells.hpp>
#include <takt/core/status.hpp>

namespace takt::detail {

/// Written by one reader: the row that it uses plus one, or zero.
struct alignas(separation) RowMark {
  Word row;
};

struct DoubleBufferLayout : StateLayout {
  DoubleBufferLayout(Offsets& offsets, StateShape contents, std::size_t slow_readers,
                     std::size_t fast_buffers = 0)
      : StateLayout{offsets, contents, 2 * rows_for(slow_readers, fast_buffers), separation},
        readers{slow_readers},
        currents{offsets.add(sizeof(Word), count / 2)},
        marks{offsets.add(sizeof(RowMark), readers)} {}

  static constexpr std::size_t rows_for(std::size_t slow_readers, std::size_t fast_buffers) {
    return std::min(slow_readers, max_channel_bytes) +
           (std::clamp<std::size_t>(fast_buffers, 1, max_channel_bytes) + 1) / 2;
  }

  std::size_t readers;
  std::size_t currents;  ///< For each row, the ticket of its newer cell.
  std::size_t marks;
};

/// Threads: one may write while each reader is used by one other.
/// Progress: wait-free; one load for each reader, and no read-modify-write.
class DoubleBufferWriter : public StateCursor {
 public:
  using Layout = DoubleBufferLayout;

  /// Takes over from the last writer, which may have died at any instruction.
  DoubleBufferWriter(const Layout& layout, std::byte* memory)
      : StateCursor{layout, memory},
        currents_{at<Word>(memory, layout.currents), layout.count / 2},
        marks_{at<RowMark>(memory, layout.marks), layout.readers},
        marked_in_(currents_.size()),
        published_{cells().latest().load(std::memory_order_relaxed)} {
    // A value that reached its row may have been read, so it keeps its version.
    for (const Word& current : currents_) {
      if (const StateTicket newer = current.load(std::memory_order_relaxed);
          cells().precedes(published_, newer)) {
        publish(newer);
        break;
      }
    }
  }

  static constexpr Status room() { return Status::ok; }

  void begin() {
    const std::size_t row = free_row();
    const std::size_t current = cells().index(currents_[row].load(std::memory_order_relaxed));
    start_write(published_, 2 * row + (~current & 1));
  }

  Status commit() {
    cells().occupy(ticket());
    // Release: publishes the cell to the acquire load of its row in DoubleBufferReader::open().
    currents_[cells().index(ticket()) / 2].store(ticket(), std::memory_order_release);
    publish(ticket());
    return Status::ok;
  }

 private:
  /// The first unmarked row after that of the last write. There are more rows than marks.
  std::size_t free_row() {
    ++pass_;
    // Pairs with the fence in DoubleBufferReader::open(): a reader's mark is seen here, or that
    // reader sees every row's current cell as it is now.
    fence(std::memory_order_seq_cst);
    for (const RowMark& mark : marks_) {
      // Acquire: pairs with DoubleBufferReader::mark(), so the reader is done with earlier rows.
      const std::uint64_t row = mark.row.load(std::memory_order_acquire) - 1;
      if (row < marked_in_.size()) {
        marked_in_[row] = pass_;
      }
    }
    std::size_t row = cells().index(published_) / 2;
    do {
      row = row + 1 == marked_in_.size() ? 0 : row + 1;
    } while (marked_in_[row] == pass_);
    return row;
  }

  void publish(StateTicket ticket) {
    published_ = ticket;
    // Release: publishes the cell and its row to whoever loads `latest`.
    cells().latest().store(ticket, std::memory_order_release);
  }

  std::span<Word> currents_;
  std::span<RowMark> marks_;
  std::vector<std::uint64_t> marked_in_;  ///< For each row, the last pass that found it marked.
  std::uint64_t pass_ = 0;
  StateTicket published_;
};

/// Threads: one may use it, beside the writer and the other readers.
/// Progress: wait-free; two loads, two stores and a fence.
class DoubleBufferReader : public StateCursor {
 public:
  DoubleBufferReader(const DoubleBufferLayout& layout, std::byte* memory, std::size_t reader)
      : StateCursor{layout, memory},
        currents_{at<Word>(memory, layout.currents)},
        mark_{&at<RowMark>(memory, layout.marks)[reader].row} {}

  /// Returns `ok` or `empty`. The value is no older than that of `previous`.
  Status open(StateTicket previous) {
    StateTicket latest = cells().latest().load(std::memory_order_relaxed);
    // The last read may have found its value in a row before `latest` named it. Following `latest`
    // would then go back in time.
    if (cells().precedes(latest, previous)) {
      latest = previous;
    }
    if (cells().version(latest) == 0) {
      return Status::empty;
    }
    const std::size_t row = cells().index(latest) / 2;
    mark(row + 1);
    // Pairs with the fence in DoubleBufferWriter::free_row(). It also acquires what publish() has
    // released, so the row is at least as new as `latest`.
    fence(std::memory_order_seq_cst);
    // Acquire: pairs with the release in DoubleBufferWriter::commit().
    move_to(currents_[row].load(std::memory_order_acquire));
    return Status::ok;
  }

  void close() { mark(0); }

  /// Frees the row of a reader that died in mid-read.
  void recover() { close(); }

 private:
  void mark(std::uint64_t value) {
    // Release: hands the row that was read last back to DoubleBufferWriter::free_row().
    mark_->store(value, std::memory_order_release);
  }

  Word* currents_;
  Word* mark_;
};

}  // namespace takt::detail
