// What it costs a channel that it is being watched.

#include <optional>
#include <string>
#include <vector>

#include "harness/threads.hpp"
#include "loop_system.hpp"
#include "support/program.hpp"

namespace takt::bench {
namespace {

/// `command` is that of `takt`, without the file. The watcher runs on the other processor.
Sample while_watched_by(const std::string& command, const std::string& arguments) {
  const test::Scratch scratch;
  const std::string file =
      scratch.write("watched.yaml", "name: bench-watched-" + std::to_string(getpid()) + R"(
components:
  source: {kind: external, outputs: {out: bench.Words}}
  sink: {kind: external, inputs: {in: bench.Words}}
channels: {words: {from: source.out, to: sink.in, capacity: 1024}}
)");
  System system = System::load(file);
  Output<Words> out = system.output<Words>("source.out");
  Input<Words> in = system.input<Words>("sink.in");
  system.start();

  std::optional<test::Program> watcher;
  if (!command.empty()) {
    watcher.emplace(std::vector<std::string>{"taskset", "-c", std::to_string(processor(1)),
                                             TAKT_COMMAND, command, file, arguments});
    const bool attached = test::eventually([&] {
      Words message{};
      out.send(message);
      in.receive(message);
      return !watcher->out().empty();
    });
    if (!attached) {
      fail("takt " + command + " shows nothing: " + watcher->err());
    }
  }
  Sample sample;
  run_pinned({[&] { sample = bursts_on_one_thread(out, in); }});
  return sample;
}

const Registration watched_group{
    {.name = "recording/watched",
     .title = "The cost of being watched",
     .text =
         "The same 64-byte messages on one thread, while the command watches from the other "
         "core. `takt echo` makes the producer put times on its messages, and copies all that it "
         "can keep up with. `takt top` only reads counters.",
     .run = [](Session& session) {
       const Contender unwatched{"unwatched", [] { return while_watched_by("", ""); }};
       session.compare({.name = "takt echo",
                        .takt = [] { return while_watched_by("echo", "words"); },
                        .references = {unwatched}});
       session.compare({.name = "takt top",
                        .takt = [] { return while_watched_by("top", "--json"); },
                        .references = {unwatched},
                        .rounds = 15});
     }}};

}  // namespace
}  // namespace takt::bench
