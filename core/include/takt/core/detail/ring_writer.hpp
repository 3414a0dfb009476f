#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include <takt/core/detail/ring.hpp>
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
    const std::uint64_t reached = stamp().load(std::memory_order_relaxed) - written;
    if (reached == phase::filled || reached == phase::enveloped) {
      count_written();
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

  Status room() { return count() != limit_ ? Status::ok : refresh(); }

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
    // Release: a reader that finds this lap's stamp in look() finds `written` at least this far.
    stamp().store(count() + phase::busy, std::memory_order_release);
    // Release: a reader that copies any byte of the new value sees the changed stamp after its
    // fence in LaneReader::intact().
    fence(std::memory_order_release);
    return place;
  }

  /// For a ring whose readers all hold the writer back.
  std::byte* begin_unobserved() {
    std::byte* const place = value();
    stamp().store(count() + phase::busy, std::memory_order_relaxed);
    return place;
  }

  void commit(std::uint64_t contents = phase::filled) {
    // Release: publishes the value to the acquire load of this stamp in RingReader::look().
    stamp().store(count() + contents, std::memory_order_release);
    count_written();
  }

  /// The same, for a ring that nobody counts or takes over.
  void commit_unobserved() {
    Word& place = stamp();
    // Release: as in commit().
    place.store(step() - phase::step + phase::filled, std::memory_order_release);
  }

  void abort() { stamp().store(count(), std::memory_order_relaxed); }

  /// Asks early for the cache lines of a free slot further on, which a reader has had last.
  template <std::size_t Size>
  void prefetch() const {
    constexpr std::size_t distance = 12 * cache_line;
    constexpr std::size_t slots_ahead = distance / (Size + sizeof(Word)) + 2;
    if constexpr (Size < distance) {
      if (limit_ - count() > slots_ahead * phase::step && bytes_to_end() > distance + Size) {
        for (std::size_t offset = 0; offset < Size + sizeof(Word); offset += cache_line) {
          prefetch_for_writing(slot() + distance + offset);
        }
      }
    }
  }

  /// Sends a plain value, for which there is room.
  template <class T>
  void put(const T& message) {
    prefetch<sizeof(T)>();
    plain_copy(begin(), &message, sizeof(T));
    commit();
  }

  /// Sends as many plain values as fit, into a ring that nobody observes or takes over. A reader
  /// finds the first only when all are there, and so does not follow line by line.
  template <class T>
  std::size_t put_unobserved(std::span<const T> values) {
    if (known_room() < values.size()) {
      refresh();
    }
    const std::size_t taken = std::min(values.size(), known_room());
    if (taken != 0) {
      RingWriter rest = *this;  // A copy, which the compiler can keep in registers.
      rest.step();
      plain_copy(begin_unobserved(), values.data(), sizeof(T));
      for (const T& message : values.subspan(1, taken - 1)) {
        rest.prefetch<sizeof(T)>();
        plain_copy(rest.value(), &message, sizeof(T));
        rest.stamp().store(rest.count() + phase::filled, std::memory_order_relaxed);
        rest.step();
      }
      commit_unobserved();
      move_to(rest);
    }
    return taken;
  }

  RingHead& head() const { return *head_; }

 private:
  void count_written() {
    // Release: a reader that finds this count in LaneReader::written() finds the stamps before it.
    head_->written.store(step(), std::memory_order_release);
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
};

}  // namespace takt::detail
