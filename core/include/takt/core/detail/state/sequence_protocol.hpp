#pragma once

// SDrtW, the sequence-counter buffer. The counter's two increments are a cell's label and `latest`.
// There are two cells, written in turn, so a writer that stalls or dies in mid-write leaves the
// value before it readable. Readers are CopyingReaders.

#include <cstddef>

#include <takt/core/detail/state/state_cells.hpp>
#include <takt/core/status.hpp>

namespace takt::detail {

/// The cells are packed, because only the writer writes: a small buffer is one cache line.
struct SequenceLayout : StateLayout {
  SequenceLayout(Offsets& offsets, StateShape contents)
      : StateLayout{offsets, contents, 2, sizeof(Word)} {}
};

/// Threads: one may write, beside any number of readers.
/// Progress: wait-free; plain stores only.
class SequenceWriter : public StateCursor {
 public:
  using Layout = SequenceLayout;

  /// Takes over from the last writer, which may have died at any instruction.
  SequenceWriter(const Layout& layout, std::byte* memory)
      : StateCursor{layout, memory}, published_{cells().latest().load(std::memory_order_relaxed)} {}

  static constexpr Status room() { return Status::ok; }

  void begin() { start_write(published_, cells().index(published_) ^ 1); }

  Status commit() {
    published_ = ticket();
    // Release: publishes the cell to the acquire load in CopyingReader::open().
    cells().latest().store(published_, std::memory_order_release);
    return Status::ok;
  }

 private:
  StateTicket published_;
};

}  // namespace takt::detail
