#pragma once

// The two workloads that every contender runs, written once so that all run the same loops.

#include <array>
#include <cstddef>
#include <cstdint>

#include <takt/core/detail/atomics.hpp>

#include "harness/session.hpp"
#include "harness/threads.hpp"

namespace takt::bench {

/// Carries its number in every word. Numbers start at 1.
template <std::size_t Bytes>
struct Message {
  std::array<std::uint64_t, Bytes / sizeof(std::uint64_t)> words;
};

template <class M>
[[gnu::always_inline]] inline M numbered(std::uint64_t number) {
  M message;
  for (std::uint64_t& word : message.words) {
    word = number;
  }
  return message;
}

/// Checks a message by its ends, and keeps the compiler from copying only those.
template <class M>
[[gnu::always_inline]] inline void check(M& message, std::uint64_t number) {
  asm volatile("" : "+m"(message));
  if (message.words.front() != number || message.words.back() != number) [[unlikely]] {
    fail("a message was lost, repeated or torn");
  }
}

/// Repeats `attempt()` until it returns true.
template <class Attempt>
[[gnu::always_inline]] inline void spin_until(Attempt attempt) {
  while (!attempt()) {
    takt::detail::pause();
  }
}

// Below, `send(const M&)` and `receive(M&)` return false if they must be tried again. Each workload
// first runs a tenth of its count untimed, to fill the caches.

/// The side of a stream that sends.
template <class M, class Send>
void produce(std::uint64_t count, Send send) {
  for (std::uint64_t number = 1, last = count / 10 + count; number <= last; ++number) {
    const M message = numbered<M>(number);
    spin_until([&] { return send(message); });
  }
}

/// The side that takes produce()'s messages and times them.
template <class M, class Receive>
Sample consume(std::uint64_t count, Receive receive) {
  Sample sample;
  M message{};
  std::uint64_t number = 0;
  for (const std::uint64_t part : {count / 10, count}) {
    const Stopwatch stopwatch;
    for (const std::uint64_t last = number + part; number < last;) {
      spin_until([&] { return receive(message); });
      check(message, ++number);
    }
    sample.cost = stopwatch.nanoseconds() / static_cast<double>(count);
  }
  return sample;
}

/// Nanoseconds per message, sent on one processor as fast as the other takes them.
template <class M, class Send, class Receive>
Sample stream(std::uint64_t count, Send send, Receive receive) {
  Sample sample;
  run_pinned(
      {[=] { produce<M>(count, send); }, [=, &sample] { sample = consume<M>(count, receive); }});
  return sample;
}

/// How many messages time_exchanges(count, ...) sends.
constexpr std::uint64_t exchanges(std::uint64_t count) {
  return count / 10 + 2 * count;
}

/// Calls `exchange(number)` with 1, 2, 3, ... The cost is the mean of `count` calls with no clock
/// between them. As many more are then timed one by one, for the tail.
template <class Exchange>
Sample time_exchanges(std::uint64_t count, Exchange exchange) {
  Sample sample{.times = std::vector<double>(count)};
  std::uint64_t number = 0;
  for (const std::uint64_t part : {count / 10, count}) {
    const Stopwatch stopwatch;
    for (const std::uint64_t last = number + part; number < last;) {
      exchange(++number);
    }
    sample.cost = stopwatch.nanoseconds() / static_cast<double>(count);
  }
  for (double& time : sample.times) {
    const Stopwatch stopwatch;
    exchange(++number);
    time = stopwatch.nanoseconds();
  }
  return sample;
}

/// The side of a round trip that starts it and times it.
template <class M, class Send, class Receive>
Sample ping(std::uint64_t count, Send send, Receive receive) {
  M reply{};
  return time_exchanges(count, [&](std::uint64_t number) {
    const M message = numbered<M>(number);
    spin_until([&] { return send(message); });
    spin_until([&] { return receive(reply); });
    check(reply, number);
  });
}

/// The side that returns each of ping()'s messages.
template <class M, class Send, class Receive>
void pong(std::uint64_t count, Send send, Receive receive) {
  M message{};
  for (std::uint64_t left = exchanges(count); left > 0; --left) {
    spin_until([&] { return receive(message); });
    spin_until([&] { return send(message); });
  }
}

/// Nanoseconds for a message to go to the other processor and come back.
template <class M, class Send, class Receive, class SendBack, class ReceiveBack>
Sample round_trip(std::uint64_t count, Send send, Receive receive, SendBack send_back,
                  ReceiveBack receive_back) {
  Sample sample;
  run_pinned({[=, &sample] { sample = ping<M>(count, send, receive_back); },
              [=] { pong<M>(count, send_back, receive); }});
  return sample;
}

}  // namespace takt::bench
