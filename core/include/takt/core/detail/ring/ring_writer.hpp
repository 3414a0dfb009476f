#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include <takt/core/detail/ring/pacer.hpp>
#include <takt/core/detail/ring/ring.hpp>
#include <takt/core/status.hpp>

namespace takt::detail {

/// The producer's side of a ring: room(), begin(), write the value, then commit() or abort().
///
/// Threads: one may write while each reader is used by one other.
/// Progress: wait-free; plain loads and stores only.
class RingWriter : public RingCursor {
 public:
  /// With `skip_absent`, a reader that has left holds nothing back.
  RingWriter(const RingLayout& layout, std::byte* memory, bool skip_absent = false)
      : RingCursor{layout, memory},
        head_{at<RingHead>(memory, layout.head)},
        acks_{at<RingAck>(memory, layout.acks), layout.readers},
        absent_{skip_absent ? layout.absent(memory) : nullptr} {}

  /// Takes over from the ring's last writer, which may have died at any instruction. A message
  /// that it had begun is given up, unless `unfinished` says what the slot holds.
  void resume(std::uint64_t unfinished = 0) {
    follow();
    const std::uint64_t written = count();
    const std::uint64_t reached = sequence().load(std::memory_order_relaxed) - written;
    if (reached == phase::filled || reached == phase::enveloped) {
      commit(reached);
    } else if (reached == phase::busy && unfinished != 0) {
      commit(unfinished);
    } else if (reached == phase::busy) {
      abort();
    }
    limit_ = count();
  }

  /// Takes over from a writer that stopped between two messages.
  void follow() {
    const std::uint64_t written = phase::whole(head_->written.load(std::memory_order_relaxed));
    if (written != count()) {
      seek(written);
      limit_ = written;
    }
  }

  Status room() { return count() != limit_ ? Status::ok : find_room(); }

  void stop_pacing() { pacer_.disable(); }

  /// Free slots, as of the last look at the ack counters.
  std::size_t known_room() const { return (limit_ - count()) / phase::step; }

  /// Looks at the ack counters again.
  [[gnu::noinline]] Status refresh() {
    const std::uint64_t all = lap();
    std::uint64_t behind = 0;
    for (std::size_t reader = 0; reader < acks_.size(); ++reader) {
      // Acquire: pairs with RingReader::finish(), so the reader is done with the slots it freed.
      const std::uint64_t lag = count() - acks_[reader].count.load(std::memory_order_acquire);
      if (lag > behind && !has_left(reader)) {
        behind = std::min(lag, all);
      }
    }
    limit_ = count() + phase::whole(all - behind);
    keep_maximum(head_->high_water, capacity() - known_room());
    if (limit_ != count()) {
      return Status::ok;
    }
    return behind == all ? Status::full : Status::full_consumer_reading;
  }

  std::byte* begin() {
    std::byte* const place = value();
    open(sequence(), count());
    return place;
  }

  void commit(std::uint64_t contents = phase::filled) {
    Word& word = sequence();
    close(word, step() - phase::step, contents, head_->written);
  }

  void abort() { sequence().store(count(), std::memory_order_relaxed); }

  /// Asks early for the cache lines of a free slot further on, which a reader has had last.
  template <std::size_t Size>
  void prefetch() const {
    constexpr std::size_t least_stride = Size + sizeof(Word);
    constexpr std::size_t slots_ahead = prefetch_distance / least_stride + 2;
    if (Size < prefetch_distance && limit_ - count() > slots_ahead * phase::step) {
      const std::size_t to_end = bytes_to_end();
      prefetch_for_writing<least_stride>(prefetch_distance < to_end
                                             ? slot() + prefetch_distance
                                             : opaque(first() + (prefetch_distance - to_end)));
    }
  }

  /// Sends a plain value, for which there is room. It reads all that it needs before its first
  /// store to the ring, after which the compiler would have to read everything again.
  template <class T>
  void put(const T& message) {
    prefetch<sizeof(T)>();
    std::byte* const place = slot();
    Word& written = head_->written;
    const std::uint64_t own = step() - phase::step;
    open(*at<Word>(place), own);
    plain_copy(place + value_offset(alignof(T)), &message, sizeof(T));
    close(*at<Word>(place), own, phase::filled, written);
  }

  /// Sends as many plain values as fit, and returns how many.
  template <class T>
  std::size_t put_run(std::span<const T> values) {
    if (known_room() < values.size()) {
      refresh();
    }
    values = values.first(std::min(values.size(), known_room()));
    RingWriter rest = *this;  // A copy, which the compiler can keep in registers.
    for (const T& message : values) {
      rest.put(message);
    }
    move_to(rest);
    return values.size();
  }

  RingHead& head() const { return *head_; }

 private:
  [[gnu::noinline]] Status find_room() {
    const Status status = refresh();
    pacer_.await_room(known_room(), capacity(), [&] {
      refresh();
      return known_room();
    });
    return status;
  }

  static void open(Word& sequence, std::uint64_t count) {
    // Release: a reader that finds this lap's sequence word in look() finds `written` at least this
    // far.
    sequence.store(count + phase::busy, std::memory_order_release);
    // Release: a reader that copies any byte of the new value sees the changed sequence word after
    // its fence in LaneFront::intact().
    fence(std::memory_order_release);
  }

  static void close(Word& sequence, std::uint64_t count, std::uint64_t contents, Word& written) {
    // Release: publishes the value to the acquire load of this sequence word in RingReader::look().
    sequence.store(count + contents, std::memory_order_release);
    // Release: a reader that finds this count in LaneReader::written() finds the sequence words
    // before it.
    written.store(count + phase::step, std::memory_order_release);
  }

  bool has_left(std::size_t reader) const {
    if (absent_ == nullptr || absent_[reader].load(std::memory_order_relaxed) != flag_set) {
      return false;
    }
    // Pairs with the fence in LaneReader::attach(): a reader that is coming back is seen here, or
    // it sees everything written so far and starts after it.
    fence(std::memory_order_seq_cst);
    // Acquire: pairs with LaneReader::leave(), so the reader is done with every slot.
    return absent_[reader].load(std::memory_order_acquire) == flag_set;
  }

  std::uint64_t limit_ = 0;
  RingHead* head_;
  std::span<RingAck> acks_;
  Word* absent_;
  Pacer pacer_;
};

}  // namespace takt::detail
