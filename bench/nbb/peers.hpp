#pragma once

// Other single-producer queues, each with its fastest documented settings.

#include <array>
#include <atomic>
#include <cstdint>

#include <atomic_queue/atomic_queue.h>
#include <readerwriterqueue/readerwriterqueue.h>
#include <boost/lockfree/spsc_queue.hpp>

#include "harness/queue.hpp"
#include "nbb/ck_ring.hpp"

namespace takt::bench {

template <class M>
struct alignas(apart) BoostQueue {
  using Value = M;
  // It keeps one slot free, which makes its ring a power of two.
  boost::lockfree::spsc_queue<M, boost::lockfree::capacity<capacity - 1>> queue;

  bool send(const M& message) { return queue.push(message); }
  bool receive(M& message) { return queue.pop(message); }
};

template <class M>
struct alignas(apart) MoodycamelQueue {
  using Value = M;
  moodycamel::ReaderWriterQueue<M, capacity> queue{capacity - 1};  // One block.

  bool send(const M& message) { return queue.try_enqueue(message); }
  bool receive(M& message) { return queue.try_dequeue(message); }
};

/// In its single-producer mode, with the calls that spin on the slot, which are its fastest.
template <class M>
struct alignas(apart) AtomicQueue {
  using Value = M;
  atomic_queue::AtomicQueue2<M, capacity, false, false, false, true> queue;

  bool send(const M& message) {
    queue.push(message);
    return true;
  }
  bool receive(M& message) {
    message = queue.pop();
    return true;
  }
};

/// A message of one word is its own flag.
template <>
struct alignas(apart) AtomicQueue<Message<8>> {
  using Value = Message<8>;
  atomic_queue::AtomicQueue<std::uint64_t, capacity, 0, false, false, false, true> queue;

  bool send(const Value& message) {
    queue.push(message.words[0]);
    return true;
  }
  bool receive(Value& message) {
    message.words[0] = queue.pop();
    return true;
  }
};

/// Calls what CK_RING_PROTOTYPE would for a struct, so that values live in the slots.
template <class M>
struct CkRing {
  using Value = M;
  alignas(apart) ck_ring_t ring{};
  alignas(apart) std::array<M, capacity> slots{};

  CkRing() { ck_ring_init(&ring, capacity); }
  bool send(const M& message) {
    return _ck_ring_enqueue_sp(&ring, slots.data(), &message, sizeof(M), nullptr);
  }
  bool receive(M& message) { return _ck_ring_dequeue_sc(&ring, slots.data(), &message, sizeof(M)); }
};

/// The NBB as Kim, Colmenares and Rim give it, but with values in the slots: each operation reads
/// the other side's counter and steps its own twice.
template <class M>
struct LiteralNbb {
  using Value = M;
  alignas(apart) std::atomic<std::uint64_t> update{0};
  alignas(apart) std::atomic<std::uint64_t> ack{0};
  alignas(apart) std::uint64_t last_update = 0;
  alignas(apart) std::uint64_t last_ack = 0;
  alignas(apart) std::array<M, capacity> slots{};

  bool send(const M& message) {
    if (last_update - ack.load(std::memory_order_acquire) >= 2 * capacity - 1) {
      return false;
    }
    update.store(last_update + 1, std::memory_order_release);
    slots[last_update / 2 % capacity] = message;
    last_update += 2;
    update.store(last_update, std::memory_order_release);
    return true;
  }
  bool receive(M& message) {
    if (update.load(std::memory_order_acquire) - last_ack < 2) {
      return false;
    }
    ack.store(last_ack + 1, std::memory_order_release);
    message = slots[last_ack / 2 % capacity];
    last_ack += 2;
    ack.store(last_ack, std::memory_order_release);
    return true;
  }
};

}  // namespace takt::bench
