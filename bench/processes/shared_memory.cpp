// Ports between two processes.

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "harness/children.hpp"
#include "harness/queue.hpp"
#include "harness/system.hpp"
#include "processes/iceoryx.hpp"

namespace takt::bench {

TAKT_MESSAGE(Message<4194304>, "bench.Message4194304", words);

namespace {

using Small = Message<64>;
using Large = Message<4194304>;

constexpr std::uint64_t sleeping_count = 200;

/// Gives each side of a Pair its process, and calls it with its output and its input.
template <class M, class Near, class Far>
Sample between_ports(Pair pair, Near near, Far far) {
  pair.type = type_name<M>();
  pair.two_processes = true;
  const std::string text = "name: bench_" + std::to_string(::getpid()) + "\n" + pair.text();
  const auto join = [&](const std::string& side, const Meet& meet, auto work) {
    System system = load_text(text, {.process = side, .log = [](std::string_view) {}});
    system.start();
    meet();
    work(system.output<M>(side + ".out"), system.input<M>(side + ".in"));
    meet();
  };
  return run_in_children(
      [&](const Meet& meet) {
        Sample sample;
        join("near", meet, [&](Output<M> out, Input<M> in) { sample = near(out, in); });
        return sample;
      },
      [&](const Meet& meet) { join("far", meet, far); });
}

Sample polling_round_trip() {
  return between_ports<Small>(
      {},
      [](auto out, auto in) { return ping<Small>(round_trip_count, sending(out), polling(in)); },
      [](auto out, auto in) { pong<Small>(round_trip_count, sending(out), polling(in)); });
}

Sample sleeping_round_trip() {
  return between_ports<Small>(
      {.retry = "{strategy: notify, limit: 0s}"},
      [](auto out, auto in) { return ping<Small>(sleeping_count, sending(out), waiting(in)); },
      [](auto out, auto in) { pong<Small>(sleeping_count, sending(out), waiting(in)); });
}

Sample polling_stream() {
  return between_ports<Small>(
      {}, [](auto, auto in) { return consume<Small>(stream_count, polling(in)); },
      [](auto out, auto) { produce<Small>(stream_count, sending(out)); });
}

template <class M>
void lend(Output<M>& out, std::uint64_t number) {
  spin_until([&] {
    auto message = out.loan();
    if (message) {
      message->words.front() = number;
      message->words.back() = number;
    }
    return message.commit() == Status::ok;
  });
}

template <class M>
void borrow(Input<M>& in, std::uint64_t number) {
  spin_until([&] {
    const auto message = in.borrow();
    if (message && (message->words.front() != number || message->words.back() != number)) {
      fail("a loaned message was lost or torn");
    }
    return static_cast<bool>(message);
  });
}

template <class M>
Sample loaned_round_trip() {
  return between_ports<M>(
      {.capacity = 4},
      [](Output<M> out, Input<M> in) {
        return time_exchanges(round_trip_count, [&](std::uint64_t number) {
          lend(out, number);
          borrow(in, number);
        });
      },
      [](Output<M> out, Input<M> in) {
        for (std::uint64_t number = 1; number <= exchanges(round_trip_count); ++number) {
          borrow(in, number);
          lend(out, number);
        }
      });
}

/// One message and a counter, on which the receiver sleeps.
struct FutexSlot {
  using Value = Small;
  alignas(apart) std::atomic<std::uint32_t> counter{0};
  Small slot{};
  alignas(apart) std::uint32_t sent = 0;
  alignas(apart) std::uint32_t received = 0;

  bool send(const Small& message) {
    slot = message;
    counter.store(++sent, std::memory_order_release);
    ::syscall(SYS_futex, &counter, FUTEX_WAKE, 1);
    return true;
  }
  bool receive(Small& message) {
    while (counter.load(std::memory_order_acquire) == received) {
      ::syscall(SYS_futex, &counter, FUTEX_WAIT, received, nullptr);
    }
    message = slot;
    ++received;
    return true;
  }
};

template <class Slot, std::uint64_t Count>
Sample bare_round_trip() {
  const auto slots = make_inherited<std::array<Slot, 2>>();
  Slot& there = slots->front();
  Slot& back = slots->back();
  return run_in_children(
      [&](const Meet& meet) {
        meet();
        return ping<Small>(Count, sender(there), receiver(back));
      },
      [&](const Meet& meet) {
        meet();
        pong<Small>(Count, sender(back), receiver(there));
      });
}

void compare_processes(Session& session) {
  if (session.wants("polling") || session.wants("stream")) {
    const Iceoryx iceoryx;
    session.compare(
        {.name = "polling",
         .takt = polling_round_trip,
         .peers = {{"iceoryx", [&] { return iceoryx.round_trip(); }}},
         .references = {{"bare ping-pong", bare_round_trip<BareSlot<Small>, round_trip_count>}},
         .targets = {faster(4), within(1.2, "bare ping-pong")}});
    session.compare({.name = "stream",
                     .takt = polling_stream,
                     .peers = {{"iceoryx", [&] { return iceoryx.stream(); }}},
                     .targets = {faster(5)}});
  }
  session.compare({.name = "sleeping",
                   .takt = sleeping_round_trip,
                   .references = {{"bare futex", bare_round_trip<FutexSlot, sleeping_count>}},
                   .targets = {within(1.15, "bare futex")}});
  session.compare({.name = "loaned-4MiB",
                   .takt = loaned_round_trip<Large>,
                   .references = {{"loaned 64B", loaned_round_trip<Small>}},
                   .targets = {within(1.5, "loaned 64B")}});
}

const Registration shared_memory{
    {.name = "processes/ports",
     .title = "Between two processes",
     .text = "Round trips of 64-byte messages, and for the stream the time per message. Each slice "
             "starts two processes, one on each core. Queues hold 256 messages, or 4 for loans, "
             "whose first and last words are written and read. When sleeping, Takt has "
             "`retry: {strategy: notify, limit: 0s}`, so that it never spins first.",
     .run = compare_processes}};

}  // namespace
}  // namespace takt::bench
