#include <string>

#include "harness/session.hpp"
#include "support/program.hpp"

namespace takt::bench {
namespace {

constexpr std::string_view idle_system = R"(
processes: {source: {}, sink: {}}
components:
  ticker: {kind: takt/ticker, process: source, outputs: {out: uint64}, methods: {tick: {every: 1h}}}
  printer: {kind: takt/write_lines, process: sink, params: {path: "-"}, inputs: {in: uint64}}
channels:
  ticks: {from: ticker.out, to: printer.in}
)";

double resident_mebibytes(const test::Program& program) {
  const std::string status = test::read_file("/proc/" + std::to_string(program.id()) + "/status");
  constexpr std::string_view key = "VmRSS:";
  return std::stod(status.substr(status.find(key) + key.size())) / 1024;
}

void measure_idle_memory(Session& session) {
  const test::Scratch folder;
  const std::string file = folder.write("idle.yaml", idle_system);
  test::Program source{{TAKT_COMMAND, "run", file, "--process", "source"}};
  test::Program sink{{TAKT_COMMAND, "run", file, "--process", "sink"}};
  if (!test::eventually([&] { return !sink.out().empty(); })) {
    fail("the idle system did not start: " + sink.err());
  }
  session.figure("resident", resident_mebibytes(sink), "MiB", {at_most(15)});
  for (test::Program* program : {&source, &sink}) {
    program->signal(SIGINT);
    program->wait();
  }
}

const Registration idle_memory{
    {.name = "processes/memory",
     .title = "An idle process",
     .text =
         "Resident memory of `takt run --process`, with its shared libraries and one small lane.",
     .run = measure_idle_memory}};

}  // namespace
}  // namespace takt::bench
