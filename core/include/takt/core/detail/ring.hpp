#pragma once

// The Non-Blocking Buffer of Kim, Colmenares and Rim, with its update counter kept in the slot that
// it describes. A consumer therefore touches only the slot, and a producer reads the ack counters
// only when its cached copy says that the ring is full.
//
// Counters go up by `step` for each message, and their low bits give the phase. They wrap at 2^64,
// which is harmless: each side follows its slot with a pointer, and never divides a counter.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>

#include <takt/core/detail/atomics.hpp>
#include <takt/core/detail/memory.hpp>
#include <takt/core/status.hpp>

namespace takt::detail {

namespace phase {
inline constexpr std::uint64_t step = 4;
inline constexpr std::uint64_t busy = 1;       ///< Being inserted, or being read.
inline constexpr std::uint64_t filled = 2;     ///< Holds a message.
inline constexpr std::uint64_t enveloped = 3;  ///< Holds a message that has an envelope.

constexpr std::uint64_t whole(std::uint64_t counter) {
  return counter & ~(step - 1);
}
}  // namespace phase

/// Whether counter `count` is further on than `other`, even if it has wrapped.
constexpr bool is_after(std::uint64_t count, std::uint64_t other) {
  return static_cast<std::int64_t>(count - other) > 0;
}

/// The value of a flag that is set. Arbitrary memory is all but sure not to hold it.
inline constexpr std::uint64_t flag_set = 0x7461'6b74'7365'7421;

/// Written by the producer for every message. No consumer reads it on its way to one.
struct RingHead {
  Word written;
  Word reserved;  ///< Variable-length lanes: the end of all bytes that have been handed out.
  Word rejected;
  Word discarded;   ///< Messages not inserted, because every consumer had left.
  Word starts;      ///< How many writers it has had.
  Word high_water;  ///< The most that it has found queued for the slowest reader.
};

/// Seldom written, so that polling it disturbs nobody. An `absent` flag for each reader follows.
struct RingNotices {
  Word closed;
  Word promise;     ///< No later message has an earlier stamp.
  Word fresh_from;  ///< Messages before this count are from before a restart.
};

/// Written by one consumer.
struct alignas(separation) RingAck {
  Word count;
  Word dropped;  ///< Of the messages counted, those that were not delivered.
  Word expired;
  Word corrupt;
  Word adopted;  ///< Of those delivered, the ones that another consumer took.
  Word starts;   ///< How many owners it has had.
  Word high_water;
};

/// Where a ring's parts lie in the memory that it is given.
struct RingLayout {
  RingLayout() = default;
  RingLayout(Offsets& offsets, std::size_t slot_count, std::size_t size, std::size_t alignment,
             std::size_t reader_count = 1)
      : capacity{slot_count},
        readers{reader_count},
        value{std::max(sizeof(Word), alignment)},
        stride{stride_for(value + size, value)},
        head{offsets.add(sizeof(RingHead))},
        notices{offsets.add(sizeof(RingNotices) + readers * sizeof(Word))},
        acks{offsets.add(sizeof(RingAck), readers)},
        slots{offsets.add(stride, capacity)} {
    if (capacity == 0) {
      throw std::invalid_argument{"a capacity must be at least 1"};
    }
  }

  /// No slot straddles more cache lines than it needs.
  static constexpr std::size_t stride_for(std::size_t bytes, std::size_t alignment) {
    if (bytes <= cache_line / 2) {
      return bytes <= cache_line / 4 ? cache_line / 4 : cache_line / 2;
    }
    return round_up(bytes, std::max(cache_line, alignment));
  }

  Word* absent(std::byte* memory) const { return at<Word>(memory, notices + sizeof(RingNotices)); }

  std::size_t capacity = 0;
  std::size_t readers = 0;
  std::size_t value = 0;  ///< From the start of a slot, where its stamp is.
  std::size_t stride = 0;
  std::size_t head = 0;
  std::size_t notices = 0;
  std::size_t acks = 0;
  std::size_t slots = 0;
};

/// One side's place in a ring. It is private to that side, so no peer can send it out of bounds.
class RingCursor {
 public:
  std::uint64_t count() const { return count_; }
  std::size_t capacity() const { return capacity_; }
  std::size_t index() const { return static_cast<std::size_t>(slot_ - first_) / stride_; }
  /// The counts that one lap of the ring takes.
  std::uint64_t lap() const { return capacity_ * phase::step; }
  Word& stamp() const { return *at<Word>(slot_); }
  std::byte* value() const { return slot_ + value_; }

  /// The value of the message so many before this one; at most `capacity`.
  std::byte* value_before(std::size_t messages) const {
    return slot_after(capacity_ - messages) + value_;
  }

  /// The stamp of the message so many after this one; at most `capacity`.
  Word& stamp_after(std::size_t messages) const { return *at<Word>(slot_after(messages)); }

  /// Moves to the message that `count` stands for.
  void seek(std::uint64_t count) {
    const std::uint64_t messages = (count - count_) / phase::step;
    if (messages <= capacity_) {
      slot_ = slot_after(messages);
    } else if (is_after(count, count_)) {
      slot_ = slot_after(messages % capacity_);
    } else {
      place(count);
    }
    count_ = count;
  }

  /// The same, for a cursor that has lost its way in a ring whose counters have never wrapped.
  void place(std::uint64_t count) {
    slot_ = first_ + count / phase::step % capacity_ * stride_;
    count_ = count;
  }

 protected:
  RingCursor(const RingLayout& layout, std::byte* memory)
      : slot_{memory + layout.slots},
        value_{layout.value},
        stride_{layout.stride},
        first_{slot_},
        end_{first_ + layout.capacity * layout.stride},
        capacity_{layout.capacity} {}

  /// Moves on by one message, and returns the new count.
  std::uint64_t step() {
    std::byte* const next = slot_ + stride_;
    slot_ = next == end_ ? first_ : next;
    count_ += phase::step;
    return count_;
  }

 private:
  std::byte* slot_after(std::size_t messages) const {
    const std::size_t ahead = messages * stride_;
    const auto to_end = static_cast<std::size_t>(end_ - slot_);
    return ahead < to_end ? slot_ + ahead : first_ + (ahead - to_end);
  }

  std::uint64_t count_ = 0;
  std::byte* slot_;
  std::size_t value_;
  std::size_t stride_;
  std::byte* first_;
  std::byte* end_;
  std::size_t capacity_;
};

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
    std::byte* const place = begin_unobserved();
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

  void abort() { stamp().store(count(), std::memory_order_relaxed); }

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

/// A consumer's side of a ring: peek(), begin(), read the value, then finish().
///
/// Threads: one may use it, beside the writer and the other readers.
/// Progress: wait-free; plain loads and stores only.
class RingReader : public RingCursor {
 public:
  RingReader(const RingLayout& layout, std::byte* memory, RingAck* ack)
      : RingCursor{layout, memory}, ack_{ack} {}
  RingReader(const RingLayout& layout, std::byte* memory, std::size_t reader = 0)
      : RingReader{layout, memory, at<RingAck>(memory, layout.acks) + reader} {}

  /// The phase of the next message. Any other value is the stamp of another lap.
  std::uint64_t look() const {
    // Acquire: pairs with the release in RingWriter::commit().
    return stamp().load(std::memory_order_acquire) - count();
  }

  static constexpr Status status_of(std::uint64_t reached) {
    if ((reached | 1) == phase::enveloped) {
      return Status::ok;
    }
    return reached == phase::busy ? Status::empty_producer_inserting : Status::empty;
  }

  Status peek() const { return status_of(look()); }

  std::byte* begin() {
    std::byte* const place = value();
    // Release: this replaces the store in finish(), and must free the earlier slots as that does.
    ack_->count.store(count() + phase::busy, std::memory_order_release);
    return place;
  }

  void finish() { acknowledge(step()); }

  /// Leaves the message that begin() took for the next read.
  void abort() { acknowledge(count()); }

  /// Passes over every message before `count`.
  void skip_to(std::uint64_t count) {
    seek(count);
    acknowledge(count);
  }

  RingAck& ack() const { return *ack_; }

 private:
  void acknowledge(std::uint64_t count) {
    // Release: hands the slots back to the acquire load in RingWriter::refresh().
    ack_->count.store(count, std::memory_order_release);
  }

  RingAck* ack_;
};

}  // namespace takt::detail
