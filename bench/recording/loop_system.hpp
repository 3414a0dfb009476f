#pragma once

#include <unistd.h>

#include <memory>
#include <string>
#include <utility>

#include <takt/runtime/detail/launch.hpp>
#include <takt/takt.hpp>

#include "harness/workloads.hpp"

TAKT_MESSAGE(takt::bench::Message<64>, "bench.Words", words);

namespace takt::bench {

using Words = Message<64>;

/// A channel from `source.out` to `sink.in`, both external, with a bridge if one is given.
inline System loop_system(std::unique_ptr<detail::Bridge> bridge = nullptr) {
  detail::Launch how;
  if (bridge) {
    how.bridges.push_back(std::move(bridge));
  }
  return detail::launch(
      {.name = "bench-recording-" + std::to_string(getpid()),
       .components = {{.name = "source", .kind = "external", .outputs = {{"out", "bench.Words"}}},
                      {.name = "sink", .kind = "external", .inputs = {{"in", "bench.Words"}}}},
       .channels =
           {{.name = "words", .from = {"source.out"}, .to = {"sink.in"}, .capacity = 1024}}},
      {}, {.log = [](std::string_view) {}}, std::move(how));
}

/// Nanoseconds to send and to receive a message.
template <class Port>
[[gnu::noinline]] Sample bursts_on_one_thread(Port out, Input<Words> in) {
  constexpr std::uint64_t burst = 64;
  constexpr std::uint64_t count = burst * 4000;
  Words message{};
  const Stopwatch stopwatch;
  for (std::uint64_t first = 1; first <= count; first += burst) {
    for (std::uint64_t number = first; number < first + burst; ++number) {
      out.send(numbered<Words>(number));
    }
    for (std::uint64_t number = first; number < first + burst; ++number) {
      in.receive(message);
      check(message, number);
    }
  }
  return {stopwatch.nanoseconds() / count};
}

}  // namespace takt::bench
