#pragma once

// SDrtR, shared data with a real-time reader. There are two cells. The reader raises the flag in
// `latest` while it reads the cell named there; the writer fills the other, and swaps the two only
// while the flag is down. Where the paper's writer spins, this one is refused.

#include <cstddef>

#include <takt/core/detail/state/state_cells.hpp>
#include <takt/core/status.hpp>

namespace takt::detail {

struct SwapLayout : StateLayout {
  SwapLayout(Offsets& offsets, StateShape contents)
      : StateLayout{offsets, contents, 2, separation} {}
};

/// Threads: one may write while one other reads.
/// Progress: wait-free, but refused while the reader reads.
class SwapWriter : public StateCursor {
 public:
  using Layout = SwapLayout;

  /// Takes over from the last writer, which may have died at any instruction.
  SwapWriter(const Layout& layout, std::byte* memory)
      : StateCursor{layout, memory}, published_{cells().latest().load(std::memory_order_relaxed)} {}

  /// Whether commit() would succeed now.
  Status room() const { return status_of(cells().latest().load(std::memory_order_relaxed)); }

  void begin() { start_write(published_, cells().index(published_) ^ 1); }

  /// Returns `ok` or `full_consumer_reading`.
  Status commit() {
    cells().occupy(ticket());
    Word& latest = cells().latest();
    const StateTicket idle = latest.load(std::memory_order_relaxed) & ~StateCells::flag;
    // Release: publishes the cell to SwapReader::open(). Acquire: pairs with SwapReader::close(),
    // so the reader is done with the cell that the next write takes.
    if (!latest.replace(idle, ticket(), std::memory_order_acq_rel)) {
      return Status::full_consumer_reading;
    }
    published_ = ticket();
    return Status::ok;
  }

 private:
  static Status status_of(StateTicket latest) {
    return (latest & StateCells::flag) == 0 ? Status::ok : Status::full_consumer_reading;
  }

  StateTicket published_;
};

/// Threads: one may read while one other writes.
/// Progress: wait-free; one read-modify-write and one store.
class SwapReader : public StateCursor {
 public:
  SwapReader(const SwapLayout& layout, std::byte* memory) : StateCursor{layout, memory} {}

  /// Returns `ok` or `empty`.
  Status open(StateTicket previous) {
    if (previous == 0 && cells().version(cells().latest().load(std::memory_order_relaxed)) == 0) {
      return Status::empty;
    }
    raise_flag();
    return Status::ok;
  }

  void close() {
    // Release: hands the cell back to the compare-and-swap in SwapWriter::commit().
    cells().latest().store(ticket(), std::memory_order_release);
  }

  /// Lowers the flag of a reader that died in mid-read.
  void recover() {
    raise_flag();
    close();
  }

 private:
  void raise_flag() {
    // Acquire: pairs with the release in SwapWriter::commit().
    const StateTicket latest = cells().latest().fetch_or(cells().flag, std::memory_order_acquire);
    move_to(latest & ~StateCells::flag);
  }
};

}  // namespace takt::detail
