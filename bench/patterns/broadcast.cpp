// What a message to eight consumers costs its producer.

#include <array>
#include <atomic>
#include <memory>
#include <string>

#include <takt/core/channel.hpp>

#include "harness/queue.hpp"
#include "nbb/peers.hpp"

namespace takt::bench {
namespace {

constexpr std::size_t audience = 8;

template <class M>
struct SharedRing {
  using Value = M;
  Channel<M> channel{{.consumers = audience, .capacity = capacity}};
  Producer<M> out = channel.producer();

  bool send(const M& message) { return out.send(message) == Status::ok; }
  bool receive(std::size_t consumer, M& message) {
    return channel.template consumer<retry::None>(consumer).receive(message) == Status::ok;
  }
};

template <class Queue>
struct QueueEach {
  using Value = typename Queue::Value;
  std::array<Queue, audience> queues;

  bool send(const Value& message) {
    bool sent = true;
    for (Queue& queue : queues) {
      sent = queue.send(message) && sent;
    }
    return sent;
  }
  bool receive(std::size_t consumer, Value& message) { return queues[consumer].receive(message); }
};

/// The sides take turns, so that the time is the producer's alone and never a wait for room.
template <class Fan>
Sample producer_cost() {
  using M = typename Fan::Value;
  constexpr std::uint64_t burst = capacity / 2;
  constexpr std::uint64_t warm_up = 4;
  constexpr std::uint64_t bursts = 24;
  const auto fan = std::make_unique<Fan>();
  alignas(apart) std::atomic<std::uint64_t> turn{0};
  Sample sample;
  const auto produce = [&] {
    for (std::uint64_t round = 0; round < warm_up + bursts; ++round) {
      spin_until([&] { return turn == 2 * round; });
      const Stopwatch stopwatch;
      for (std::uint64_t number = round * burst + 1; number <= (round + 1) * burst; ++number) {
        if (!fan->send(numbered<M>(number))) {
          fail("a message was refused");
        }
      }
      ++turn;
      sample.cost += round < warm_up ? 0 : stopwatch.nanoseconds() / (burst * bursts);
    }
  };
  const auto consume = [&] {
    M message{};
    for (std::uint64_t round = 0; round < warm_up + bursts; ++round) {
      spin_until([&] { return turn == 2 * round + 1; });
      for (std::size_t consumer = 0; consumer < audience; ++consumer) {
        for (std::uint64_t number = round * burst + 1; number <= (round + 1) * burst; ++number) {
          spin_until([&] { return fan->receive(consumer, message); });
          check(message, number);
        }
      }
      ++turn;
    }
  };
  run_pinned({produce, consume});
  return sample;
}

template <std::size_t Bytes>
void compare_broadcasts(Session& session) {
  using M = Message<Bytes>;
  session.compare({.name = std::to_string(Bytes) + "B",
                   .takt = producer_cost<SharedRing<M>>,
                   .peers = {{"Boost.Lockfree", producer_cost<QueueEach<BoostQueue<M>>>},
                             {"moodycamel", producer_cost<QueueEach<MoodycamelQueue<M>>>},
                             {"atomic_queue", producer_cost<QueueEach<AtomicQueue<M>>>},
                             {"ck_ring", producer_cost<QueueEach<CkRing<M>>>}},
                   .targets = {faster(4)}});
}

const Registration broadcasts{
    {.name = "patterns/broadcast",
     .title = "Broadcast to 8 consumers: the producer's cost",
     .text = "Time per message, beside eight of a peer's queues. The producer sends bursts of 512 "
             "on one core; between bursts, the other core plays all eight consumers.",
     .run = [](Session& session) {
       compare_broadcasts<8>(session);
       compare_broadcasts<64>(session);
     }}};

}  // namespace
}  // namespace takt::bench
