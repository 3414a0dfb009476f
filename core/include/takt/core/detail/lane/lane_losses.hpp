#pragma once

// A reader's account of the messages that it has not delivered, in its ack counters.

#include <cstdint>

#include <takt/core/detail/ring/ring.hpp>

namespace takt::detail {

/// Counts so many `messages` from `count` on as dropped. The caller then moves its ack counter past
/// them, and only that makes the drop count.
inline void begin_drop(RingAck& ack, std::uint64_t count, std::uint64_t messages) {
  ack.dropped_before.store(ack.dropped.load(std::memory_order_relaxed), std::memory_order_relaxed);
  // The light fences keep these stores in this order for whoever takes over after a death.
  light_fence();
  ack.dropping_at.store(count + 1, std::memory_order_relaxed);
  light_fence();
  bump(ack.dropped, messages);
}

/// Whether a drop has begun, and the ack counter, which holds `acked`, has not moved since.
inline bool is_in_drop(const RingAck& ack, std::uint64_t acked) {
  return ack.dropping_at.load(std::memory_order_relaxed) == phase::whole(acked) + 1;
}

/// For the successor of a reader that may have died in a drop.
inline void undo_unfinished_drop(RingAck& ack, std::uint64_t acked) {
  if (is_in_drop(ack, acked)) {
    ack.dropped.store(ack.dropped_before.load(std::memory_order_relaxed),
                      std::memory_order_relaxed);
    light_fence();
    ack.dropping_at.store(0, std::memory_order_relaxed);
  }
}

/// The losses that no consumer has been told of yet, which now count as told. `missed` is the
/// running total of those on the way to the lane.
inline std::uint64_t take_untold_losses(RingAck& ack, std::uint64_t missed) {
  const auto tell = [](Word& told, std::uint64_t total) {
    const std::uint64_t before = told.load(std::memory_order_relaxed);
    keep_maximum(told, total);
    return total > before ? total - before : 0;
  };
  return tell(ack.missed_told, missed) +
         tell(ack.dropped_told, ack.dropped.load(std::memory_order_relaxed));
}

/// No consumer will be told of the losses so far.
inline void forget_losses(RingAck& ack, const RingHead& head) {
  ack.dropped_told.store(ack.dropped.load(std::memory_order_relaxed), std::memory_order_relaxed);
  ack.missed_told.store(head.missed.load(std::memory_order_relaxed), std::memory_order_relaxed);
}

}  // namespace takt::detail
