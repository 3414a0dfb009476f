#pragma once

// The Non-Blocking Buffer of Kim, Colmenares and Rim. Its update counter is kept in the slot that
// it describes, as that slot's sequence word. A consumer therefore touches only the slot, and a
// producer reads the ack counters only when its cached copy says that the ring is full.
//
// Counters go up by `step` for each message, and their low bits give the phase. They wrap at 2^64,
// which is harmless: each side follows its slot with a pointer, and never divides a counter.

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <numeric>

#include <takt/core/detail/atomics.hpp>
#include <takt/core/detail/failures.hpp>
#include <takt/core/detail/memory.hpp>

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
  Word missed;      ///< Messages lost on their way to this lane.
};

/// Seldom written, so that polling it disturbs nobody. An `absent` flag for each reader follows.
struct RingNotices {
  Word closed;
  Word promise;     ///< No later message has an earlier stamp.
  Word fresh_from;  ///< Messages before this count are from before a restart, or withdrawn.
};

/// Written by one consumer.
struct alignas(separation) RingAck {
  Word count;
  Word dropped;  ///< Of the messages counted, those that were not delivered.
  Word expired;
  Word corrupt;
  Word set_aside;
  Word adopted;  ///< Of those delivered, the ones that another consumer took.
  Word starts;   ///< How many owners it has had.
  Word high_water;
  Word dropped_told;  ///< How much of `dropped` has been passed on as missed.
  Word missed_told;   ///< How much of RingHead::missed has been passed on.
  Failures failures;

  // A drop raises `dropped` and then moves `count`. It counts only once it has done both.
  Word dropping_at;     ///< The count at the last drop, plus one.
  Word dropped_before;  ///< `dropped` before that drop.
};

/// How far a value lies from the sequence word before it.
constexpr std::size_t value_offset(std::size_t alignment) {
  return std::max(sizeof(Word), alignment);
}

/// Stores a consumer's ack counter, in a ring of slots or of cells.
inline void acknowledge(Word& ack, std::uint64_t count) {
  // Release: hands the slots back to the acquire load in the writer's refresh().
  ack.store(count, std::memory_order_release);
}

/// Where a ring's parts lie in the memory that it is given.
struct RingLayout {
  RingLayout() = default;
  RingLayout(Offsets& offsets, std::size_t slot_count, std::size_t size, std::size_t alignment,
             std::size_t reader_count = 1)
      : capacity{checked_capacity(slot_count)},
        readers{reader_count},
        value{value_offset(alignment)},
        stride{stride_for(value + size, value)},
        head{offsets.add(sizeof(RingHead))},
        notices{offsets.add(sizeof(RingNotices) + readers * sizeof(Word))},
        acks{offsets.add(sizeof(RingAck), readers)},
        slots{offsets.add(stride, capacity)} {}

  /// The least stride at which no slot straddles more cache lines than it needs.
  static constexpr std::size_t stride_for(std::size_t bytes, std::size_t alignment) {
    std::size_t stride = round_up(bytes, alignment);
    while (cache_line - std::gcd(stride, cache_line) + bytes > round_up(bytes, cache_line)) {
      stride += alignment;
    }
    return stride;
  }

  Word* absent(std::byte* memory) const { return at<Word>(memory, notices + sizeof(RingNotices)); }

  std::size_t capacity = 0;
  std::size_t readers = 0;
  std::size_t value = 0;  ///< From the start of a slot, where its sequence word is.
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
  std::size_t index() const {
    return (static_cast<std::size_t>(slot_ - first_) >> std::countr_zero(stride_)) * inverse_;
  }
  /// The counts that one lap of the ring takes.
  std::uint64_t lap() const { return capacity_ * phase::step; }
  Word& sequence() const { return *at<Word>(slot_); }
  std::byte* value() const { return slot_ + value_; }

  /// The value of the message so many before this one; at most `capacity`.
  std::byte* value_before(std::size_t messages) const {
    return slot_after(capacity_ - messages) + value_;
  }

  /// The sequence word of the message so many after this one; at most `capacity`.
  Word& sequence_after(std::size_t messages) const { return *at<Word>(slot_after(messages)); }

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

  /// Moves to `count` from any position. It is right only if the counters have never wrapped.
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
        capacity_{layout.capacity},
        inverse_{inverse_of_odd_part(stride_)} {}

  /// Moves on by one message, and returns the new count.
  std::uint64_t step() {
    std::byte* next = slot_ + stride_;
    if (next == end_) [[unlikely]] {
      next = opaque(first_);
    }
    slot_ = next;
    count_ += phase::step;
    return count_;
  }

  void move_to(const RingCursor& other) {
    slot_ = other.slot_;
    count_ = other.count_;
  }

  std::byte* slot() const { return slot_; }
  std::size_t stride() const { return stride_; }
  std::byte* first() const { return first_; }
  std::size_t bytes_to_end() const { return static_cast<std::size_t>(end_ - slot_); }

 private:
  /// Multiplying by this divides a multiple of `number`'s odd part, in a fraction of the time.
  static constexpr std::size_t inverse_of_odd_part(std::size_t number) {
    const std::size_t odd = number >> std::countr_zero(number);
    std::size_t inverse = odd;
    while (odd * inverse != 1) {  // Newton's method, which doubles the right bits at each step.
      inverse *= 2 - odd * inverse;
    }
    return inverse;
  }

  std::byte* slot_after(std::size_t messages) const {
    const std::size_t ahead = messages * stride_;
    const std::size_t to_end = bytes_to_end();
    return ahead < to_end ? slot_ + ahead : first_ + (ahead - to_end);
  }

  std::uint64_t count_ = 0;
  std::byte* slot_;
  std::size_t value_;
  std::size_t stride_;
  std::byte* first_;
  std::byte* end_;
  std::size_t capacity_;
  std::size_t inverse_;
};

}  // namespace takt::detail
