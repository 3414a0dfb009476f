#pragma once

// The workloads for a queue: a type with `Value`, `bool send(const Value&)` and
// `bool receive(Value&)`. Each slice makes new queues, so that no lucky address decides a result.

#include <atomic>
#include <memory>

#include <takt/core/nbb.hpp>

#include "harness/workloads.hpp"

namespace takt::bench {

inline constexpr unsigned capacity = 1024;
inline constexpr std::uint64_t stream_count = 100'000;
inline constexpr std::uint64_t round_trip_count = 2'000;

/// Two cache lines, since processors fetch them in pairs.
inline constexpr std::size_t apart = 128;

template <class Queue>
auto sender(Queue& queue) {
  return [&queue](const typename Queue::Value& value) { return queue.send(value); };
}

template <class Queue>
auto receiver(Queue& queue) {
  return [&queue](typename Queue::Value& value) { return queue.receive(value); };
}

template <class Queue>
Sample queue_stream() {
  const auto queue = std::make_unique<Queue>();
  return stream<typename Queue::Value>(stream_count, sender(*queue), receiver(*queue));
}

template <class Queue>
Sample queue_round_trip() {
  const auto out = std::make_unique<Queue>();
  const auto back = std::make_unique<Queue>();
  return round_trip<typename Queue::Value>(round_trip_count, sender(*out), receiver(*out),
                                           sender(*back), receiver(*back));
}

template <class M>
struct BareNbb {
  using Value = M;
  Nbb<M> buffer{capacity};

  bool send(const M& message) { return buffer.send(message) == Status::ok; }
  bool receive(M& message) { return buffer.receive(message) == Status::ok; }
};

/// No queue: one message and a counter. It serves only round trips, where it is never overrun.
template <class M>
struct BareSlot {
  using Value = M;
  alignas(apart) std::atomic<std::uint64_t> counter{0};
  M slot{};
  alignas(apart) std::uint64_t sent = 0;
  alignas(apart) std::uint64_t received = 0;

  bool send(const M& message) {
    slot = message;
    counter.store(++sent, std::memory_order_release);
    return true;
  }
  bool receive(M& message) {
    if (counter.load(std::memory_order_acquire) == received) {
      return false;
    }
    message = slot;
    ++received;
    return true;
  }
};

}  // namespace takt::bench
