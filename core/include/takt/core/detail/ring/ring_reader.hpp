#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include <takt/core/detail/ring/pacer.hpp>
#include <takt/core/detail/ring/ring.hpp>
#include <takt/core/status.hpp>

namespace takt::detail {

/// A consumer's side of a ring: peek(), begin(), read the value, then finish().
///
/// Threads: one may use it, beside the writer and the other readers.
/// Progress: wait-free; plain loads and stores only.
class RingReader : public RingCursor {
 public:
  RingReader(const RingLayout& layout, std::byte* memory, RingAck* ack)
      : RingCursor{layout, memory}, ack_{ack}, notices_{at<RingNotices>(memory, layout.notices)} {}
  RingReader(const RingLayout& layout, std::byte* memory, std::size_t reader = 0)
      : RingReader{layout, memory, at<RingAck>(memory, layout.acks) + reader} {}

  /// The phase of the next message. Any other value is the sequence word of another lap.
  std::uint64_t look() const {
    // Acquire: pairs with the release in RingWriter::close().
    return sequence().load(std::memory_order_acquire) - count();
  }

  static constexpr Status status_of(std::uint64_t reached) {
    if ((reached | 1) == phase::enveloped) {
      return Status::ok;
    }
    return reached == phase::busy ? Status::empty_producer_inserting : Status::empty;
  }

  Status peek() const { return status_of(look()); }

  /// Whether a sequence word that shows no message is from neither this lap nor the one before.
  bool out_of_place(std::uint64_t reached) const {
    const bool unused = reached + count() == 0 && count() < lap();
    return reached + lap() >= phase::step && reached >= phase::step && !unused;
  }

  /// Whether the producer has closed the ring. If so, every message can be found.
  bool closed() const {
    // Acquire: pairs with LaneWriter::close().
    return notices_->closed.load(std::memory_order_acquire) == flag_set;
  }

  /// After a look() that found `reached`: whether the ring is open, in order and simply empty.
  bool is_idle(std::uint64_t reached) const {
    return status_of(reached) == Status::empty && !out_of_place(reached) && !closed() &&
           ack_->count.load(std::memory_order_relaxed) == count();
  }

  std::byte* begin() {
    std::byte* const place = value();
    acknowledge(ack_->count, count() + phase::busy);
    return place;
  }

  void finish() { acknowledge(ack_->count, step()); }

  /// Whether the message so many after the next is there. It gives no right to read that.
  bool has_message_after(std::size_t messages) const {
    const std::uint64_t sequence = sequence_after(messages).load(std::memory_order_relaxed);
    return status_of(sequence - count() - messages * phase::step) == Status::ok;
  }

  /// Takes the plain value that look() has found.
  template <class T>
  void get(T& message) {
    const std::byte* const place = slot() + value_offset(alignof(T));
    Word& acked = ack_->count;
    const std::uint64_t next = step();
    acknowledge(acked, next - phase::step + phase::busy);
    plain_copy(&message, place, sizeof(T));
    acknowledge(acked, next);
    pace(sizeof(T));
  }

  /// Call it after finishing so many messages of about `size` bytes.
  void pace(std::size_t size, std::size_t messages = 1) {
    if (count() / phase::step % Pacer::period(size) < messages) [[unlikely]] {
      await_lead(Pacer::lead(size), Pacer::period(size));
    }
  }

  void stop_pacing() { pacer_.disable(); }

  /// Takes plain values up to the first slot that is not just `filled`, and returns how many.
  template <class T>
  std::size_t get_run(std::span<T> values) {
    RingReader rest = *this;  // A copy, which the compiler can keep in registers.
    std::size_t taken = 0;
    for (; taken < values.size() && rest.look() == phase::filled; ++taken) {
      plain_copy(&values[taken], rest.value(), sizeof(T));
      rest.step();
    }
    if (taken != 0) {
      move_to(rest);
      acknowledge(ack_->count, count());
      pace(sizeof(T), taken);
    }
    return taken;
  }

  /// Leaves the message that begin() took for the next read.
  void abort() { acknowledge(ack_->count, count()); }

  /// Passes over every message before `count`.
  void skip_to(std::uint64_t count) {
    seek(count);
    acknowledge(ack_->count, count);
  }

  RingAck& ack() const { return *ack_; }
  RingNotices& notices() const { return *notices_; }

 private:
  [[gnu::noinline]] void await_lead(std::size_t lead, std::size_t period) {
    lead = pacer_.await_lead(
        lead, capacity(), period, [this] { return peek() != Status::empty; },
        [this](std::size_t ahead) { return has_message_after(ahead); });
    // The processor's own prefetching keeps up only with slots of a line or more.
    if (stride() < cache_line && lead != 0) {
      const std::size_t in_line = cache_line / stride();
      for (std::size_t ahead = in_line; ahead < std::min(period, lead); ahead += in_line) {
        __builtin_prefetch(&sequence_after(ahead));
      }
    }
  }

  RingAck* ack_;
  RingNotices* notices_;
  Pacer pacer_;
};

}  // namespace takt::detail
