// What a port costs beyond the buffer under it.

#include <readerwriterqueue/readerwriterqueue.h>

#include "harness/queue.hpp"
#include "harness/system.hpp"

namespace takt::bench {
namespace {

constexpr unsigned default_capacity = 256;

System started(const Pair& pair) {
  System system = load_text(pair.text());
  system.start();
  return system;
}

template <class M>
Sample polled_round_trip() {
  System system = started({.type = type_name<M>(), .capacity = capacity});
  return round_trip<M>(round_trip_count, sending(system.output<M>("near.out")),
                       polling(system.input<M>("far.in")), sending(system.output<M>("far.out")),
                       polling(system.input<M>("near.in")));
}

template <class M>
Sample polled_stream() {
  System system = started({.type = type_name<M>(), .capacity = capacity});
  return stream<M>(stream_count, sending(system.output<M>("near.out")),
                   polling(system.input<M>("far.in")));
}

template <class M>
Sample default_stream() {
  System system = started({.type = type_name<M>(), .retry = "notify"});
  return stream<M>(stream_count, sending(system.output<M>("near.out")),
                   waiting(system.input<M>("far.in")));
}

template <class M>
struct alignas(apart) BlockingQueue {
  using Value = M;
  moodycamel::BlockingReaderWriterQueue<M> queue{default_capacity - 1};  // One block.

  bool send(const M& message) { return queue.try_enqueue(message); }
  bool receive(M& message) {
    queue.wait_dequeue(message);
    return true;
  }
};

/// Calls `row(name, message)` for each size.
template <class Row>
void for_each_size(Row row) {
  row("8B", Message<8>{});
  row("48B", Message<48>{});
  row("64B", Message<64>{});
  row("256B", Message<256>{});
}

const Registration round_trips{
    {.name = "ports/round-trip",
     .title = "Wired ports: round trip",
     .text =
         "Two external components, wired by a system file with `retry: spin`, poll on two cores.",
     .run =
         [](Session& session) {
           for_each_size([&]<class M>(const char* name, const M&) {
             session.compare({.name = name,
                              .takt = polled_round_trip<M>,
                              .references = {{"bare NBB", queue_round_trip<BareNbb<M>>}}});
           });
         },
     .mean_targets = {within(1.1, "bare NBB")}}};

const Registration streams{{.name = "ports/stream",
                            .title = "Wired ports: stream, polling",
                            .text = "Time per message through the same ports, with 1,024 slots.",
                            .run =
                                [](Session& session) {
                                  for_each_size([&]<class M>(const char* name, const M&) {
                                    session.compare(
                                        {.name = name,
                                         .takt = polled_stream<M>,
                                         .references = {{"bare NBB", queue_stream<BareNbb<M>>}}});
                                  });
                                },
                            .mean_targets = {faster(0.7, "bare NBB")}}};

const Registration default_streams{
    {.name = "ports/defaults",
     .title = "Wired ports: stream, default settings",
     .text = "The consumer receives with a timeout and may sleep, and the lane has 256 slots. The "
             "peer is moodycamel's BlockingReaderWriterQueue of the same size.",
     .run =
         [](Session& session) {
           for_each_size([&]<class M>(const char* name, const M&) {
             session.compare({.name = name,
                              .takt = default_stream<M>,
                              .peers = {{"moodycamel", queue_stream<BlockingQueue<M>>}}});
           });
         },
     .mean_targets = {faster(2)}}};

}  // namespace
}  // namespace takt::bench
