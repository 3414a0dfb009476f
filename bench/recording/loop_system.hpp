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

}  // namespace takt::bench
