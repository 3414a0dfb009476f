// The bare NBB, one message at a time.

#include <string>

#include "harness/queue.hpp"
#include "nbb/peers.hpp"

namespace takt::bench {
namespace {

template <std::size_t Bytes>
void compare_streams(Session& session) {
  using M = Message<Bytes>;
  session.compare({.name = std::to_string(Bytes) + "B",
                   .takt = queue_stream<BareNbb<M>>,
                   .peers = {{"Boost.Lockfree", queue_stream<BoostQueue<M>>},
                             {"moodycamel", queue_stream<MoodycamelQueue<M>>},
                             {"atomic_queue", queue_stream<AtomicQueue<M>>},
                             {"ck_ring", queue_stream<CkRing<M>>}},
                   .references = {{"literal NBB", queue_stream<LiteralNbb<M>>}},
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
     .text = "Time per message from one core to the other, through 1,024 slots. The literal NBB is "
             "the paper's algorithm, which moves both counters' cache lines for each message.",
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
