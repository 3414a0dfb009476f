// How the time of `takt check` grows with the file.

#include <sstream>

#include "harness/command.hpp"

namespace takt::bench {
namespace {

constexpr int ports_each = 10;

/// Components in a ring, each with a channel to each of the next ten.
std::string ring_of(int components) {
  std::ostringstream text;
  text << "components:\n";
  for (int component = 0; component < components; ++component) {
    text << "  c" << component << ":\n    kind: external\n";
    for (const char* side : {"inputs", "outputs"}) {
      text << "    " << side << ":\n";
      for (int port = 0; port < ports_each; ++port) {
        text << "      " << side[0] << port << ": double\n";
      }
    }
  }
  text << "channels:\n";
  for (int component = 0; component < components; ++component) {
    for (int port = 0; port < ports_each; ++port) {
      text << "  c" << component << '_' << port << ": {from: c" << component << ".o" << port
           << ", to: c" << (component + port + 1) % components << ".i" << port << "}\n";
    }
  }
  return text.str();
}

void measure_checks(Session& session) {
  const test::Scratch folder;
  const auto per_channel = [&](int components) {
    const std::string file =
        folder.write(std::to_string(components) + ".yaml", ring_of(components));
    return [=] { return Sample{time_of({TAKT_COMMAND, "check", file}) / components / ports_each}; };
  };
  const auto large = per_channel(1000);
  session.compare({.name = "per-channel",
                   .takt = large,
                   .references = {{"half the file", per_channel(500)},
                                  {"a tenth of the file", per_channel(100)}},
                   .rounds = 5});
  if (session.wants("whole-file")) {
    session.figure("whole-file", large().cost * 1000 * ports_each, "ns", {at_most(2e9)});
  }
}

const Registration large_files{
    {.name = "ports/check",
     .title = "Checking a large file",
     .text = "`takt check` on 1,000 components and 10,000 channels, the start of the program "
             "included, in five rounds. Ratios of 1 or more mean that the cost is linear.",
     .run = measure_checks}};

}  // namespace
}  // namespace takt::bench
