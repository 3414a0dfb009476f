// The bare NBB, 64 messages at a time.

// GCC 12 sees an overflow in the bulk enqueue where there is none.
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wstringop-overflow"
#endif

#include <array>
#include <memory>
#include <span>
#include <string>

#include <concurrentqueue/concurrentqueue.h>

#include "harness/queue.hpp"
#include "nbb/peers.hpp"

namespace takt::bench {
namespace {

constexpr std::size_t batch_size = 64;

template <class M>
struct NbbBatches : BareNbb<M> {
  std::size_t put(std::span<const M> values) { return this->buffer.send_batch(values); }
  std::size_t get(std::span<M> values) { return this->buffer.receive_batch(values); }
};

template <class M>
struct BoostBatches : BoostQueue<M> {
  std::size_t put(std::span<const M> values) {
    return this->queue.push(values.data(), values.size());
  }
  std::size_t get(std::span<M> values) { return this->queue.pop(values.data(), values.size()); }
};

/// moodycamel's single-producer queue has no bulk calls, so this is its ConcurrentQueue.
template <class M>
struct alignas(apart) MoodycamelBatches {
  using Value = M;
  moodycamel::ConcurrentQueue<M> queue{capacity, 1, 0};
  moodycamel::ProducerToken token{queue};

  std::size_t put(std::span<const M> values) {
    return queue.try_enqueue_bulk(token, values.data(), values.size()) ? values.size() : 0;
  }
  std::size_t get(std::span<M> values) {
    return queue.try_dequeue_bulk_from_producer(token, values.data(), values.size());
  }
};

template <class Queue>
Sample batch_stream() {
  using M = typename Queue::Value;
  constexpr std::uint64_t warm_up = 400 * batch_size;
  constexpr std::uint64_t count = 4000 * batch_size;
  const auto queue = std::make_unique<Queue>();
  Sample sample;
  const auto producer = [&to = *queue] {
    std::array<M, batch_size> batch{};
    for (std::uint64_t number = 0; number < warm_up + count;) {
      for (M& message : batch) {
        message = numbered<M>(++number);
      }
      std::span<const M> rest = batch;
      spin_until([&] { return (rest = rest.subspan(to.put(rest))).empty(); });
    }
  };
  const auto consumer = [&from = *queue, &sample] {
    std::array<M, batch_size> batch{};
    std::uint64_t number = 0;
    for (const std::uint64_t last : {warm_up, warm_up + count}) {
      const std::uint64_t first = number;
      const Stopwatch stopwatch;
      while (number < last) {
        std::size_t received = 0;
        spin_until([&] { return (received = from.get(batch)) != 0; });
        for (M& message : std::span{batch}.first(received)) {
          check(message, ++number);
        }
      }
      sample.cost = stopwatch.nanoseconds() / static_cast<double>(number - first);
    }
  };
  run_pinned({producer, consumer});
  return sample;
}

template <std::size_t Bytes>
void compare_batches(Session& session) {
  using M = Message<Bytes>;
  session.compare({.name = std::to_string(Bytes) + "B",
                   .takt = batch_stream<NbbBatches<M>>,
                   .peers = {{"Boost.Lockfree", batch_stream<BoostBatches<M>>},
                             {"moodycamel", batch_stream<MoodycamelBatches<M>>}}});
}

const Registration batches{
    {.name = "nbb/batch",
     .title = "NBB: batches of 64",
     .text = "Time per message from one core to the other, through each queue's bulk calls.",
     .run =
         [](Session& session) {
           compare_batches<8>(session);
           compare_batches<16>(session);
           compare_batches<48>(session);
         },
     .mean_targets = {faster(1.2)}}};

}  // namespace
}  // namespace takt::bench
