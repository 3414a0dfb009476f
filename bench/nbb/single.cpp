// The bare NBB, one message at a time.

#include <string>

#include "harness/queue.hpp"
#include "nbb/peers.hpp"

namespace takt::bench {
namespace {

template <class M>
struct UnpacedNbb : BareNbb<M> {
  UnpacedNbb() { this->buffer.stop_pacing(); }
};

/// With the calls that return when it is empty or full.
template <class M>
struct TryingAtomicQueue : AtomicQueue<M> {
  bool send(const M& message) {
    if constexpr (sizeof(M) == sizeof(std::uint64_t)) {
      return this->queue.try_push(message.words[0]);
    } else {
      return this->queue.try_push(message);
    }
  }
  bool receive(M& message) {
    if constexpr (sizeof(M) == sizeof(std::uint64_t)) {
      return this->queue.try_pop(message.words[0]);
    } else {
      return this->queue.try_pop(message);
    }
  }
};

/// A peer with the trick of Takt's pacing: a side that has caught up with the other gives that a
/// lead, and keeps off its cache lines meanwhile.
template <class Queue>
struct BackingOff {
  using Value = typename Queue::Value;
  Queue queue;

  bool send(const Value& message) { return queue.send(message) || back_off(); }
  bool receive(Value& message) { return queue.receive(message) || back_off(); }

  [[gnu::noinline]] static bool back_off() {
    const auto wait = static_cast<double>(detail::Pacer::longest_wait.count());
    for (const Stopwatch stopwatch; stopwatch.nanoseconds() < wait;) {
    }
    return false;
  }
};

template <std::size_t Bytes>
void compare_streams(Session& session) {
  using M = Message<Bytes>;
  session.compare(
      {.name = std::to_string(Bytes) + "B",
       .takt = queue_stream<BareNbb<M>>,
       .peers = {{"Boost.Lockfree", queue_stream<BoostQueue<M>>},
                 {"moodycamel", queue_stream<MoodycamelQueue<M>>},
                 {"atomic_queue", queue_stream<AtomicQueue<M>>},
                 {"ck_ring", queue_stream<CkRing<M>>},
                 {"Boost.Lockfree, backing off", queue_stream<BackingOff<BoostQueue<M>>>},
                 {"moodycamel, backing off", queue_stream<BackingOff<MoodycamelQueue<M>>>},
                 {"atomic_queue, backing off", queue_stream<BackingOff<TryingAtomicQueue<M>>>},
                 {"ck_ring, backing off", queue_stream<BackingOff<CkRing<M>>>}},
       .references = {{"Takt, unpaced", queue_stream<UnpacedNbb<M>>},
                      {"literal NBB", queue_stream<LiteralNbb<M>>}},
       .targets = {faster(1)}});
}

template <std::size_t Bytes>
void compare_round_trips(Session& session) {
  using M = Message<Bytes>;
  session.compare({.name = std::to_string(Bytes) + "B",
                   .takt = queue_round_trip<BareNbb<M>>,
                   .peers = {{"Boost.Lockfree", queue_round_trip<BoostQueue<M>>},
                             {"moodycamel", queue_round_trip<MoodycamelQueue<M>>},
                             {"atomic_queue", queue_round_trip<AtomicQueue<M>>},
                             {"ck_ring", queue_round_trip<CkRing<M>>}},
                   .references = {{"literal NBB", queue_round_trip<LiteralNbb<M>>},
                                  {"bare ping-pong", queue_round_trip<BareSlot<M>>}}});
}

const Registration streams{
    {.name = "nbb/stream",
     .title = "NBB: stream",
     .text = "Time per message from one core to the other, through 1,024 slots. A peer that backs "
             "off waits for 2 µs when it finds its queue empty or full, which is what Takt's "
             "pacing does at most. The literal NBB is the paper's algorithm, which moves both "
             "counters' cache lines for each message.",
     .run =
         [](Session& session) {
           compare_streams<8>(session);
           compare_streams<48>(session);
           compare_streams<64>(session);
           compare_streams<256>(session);
         },
     .mean_targets = {faster(1.5)}}};

const Registration round_trips{
    {.name = "nbb/round-trip",
     .title = "NBB: round trip",
     .text = "A message goes to the other core and back, both sides polling. The bare ping-pong is "
             "one slot and a counter each way. Either of the two targets is enough.",
     .run =
         [](Session& session) {
           compare_round_trips<8>(session);
           compare_round_trips<48>(session);
           compare_round_trips<64>(session);
           compare_round_trips<256>(session);
         },
     .mean_targets = {faster(1.3), within(1.05, "bare ping-pong")}}};

}  // namespace
}  // namespace takt::bench
