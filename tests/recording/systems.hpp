#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "recording/recordings.hpp"

namespace takt::test {

using Words = std::vector<std::string>;
using testing::HasSubstr;

/// Numbers from a ticker, through a relay, to standard output.
inline constexpr const char* ticking = R"(
components:
  ticker: {kind: takt/ticker, methods: {tick: {every: 1ms}}}
  relay: {kind: takt/relay}
  print: {kind: takt/write_lines, params: {path: "-"}}
channels:
  ticks: {from: ticker.out, to: relay.in, capacity: 4096}
  relayed: {from: relay.out, to: print.in, capacity: 4096}
)";

/// The lines of in.txt, to standard output as fast as they go.
inline constexpr const char* copying = R"(
components:
  read: {kind: takt/read_lines, params: {path: in.txt}}
  print: {kind: takt/write_lines, params: {path: "-"}}
channels:
  lines: {from: read.out, to: print.in, when_full: wait, capacity: 8}
)";

inline std::string numbers_below(std::size_t end) {
  std::string lines;
  for (std::size_t number = 0; number < end; ++number) {
    lines += std::to_string(number) + '\n';
  }
  return lines;
}

inline std::size_t line_count(const std::string& text) {
  return static_cast<std::size_t>(std::ranges::count(text, '\n'));
}

/// A system file under a fresh name, and the `takt` command to use on it.
class SystemTest : public testing::Test {
 protected:
  void describe(const std::string& system) const {
    directory.write("system.yaml", "name: " + name + "\n" + system);
  }

  /// `takt VERB FILE` and then `more`.
  Words command(const std::string& verb, Words more = {}) const {
    more.insert(more.begin(), {TAKT_PROGRAM, verb, file});
    return more;
  }

  Outcome takt(const std::string& verb, Words more = {}) const {
    return run_program(command(verb, std::move(more)));
  }

  /// The standard output of a run that succeeds.
  std::string output_of_run(Words more) const {
    const Outcome outcome = takt("run", std::move(more));
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome.out;
  }

  void expect_mistake(const std::string& verb, Words more, const std::string& message) const {
    const Outcome outcome = takt(verb, std::move(more));
    EXPECT_EQ(outcome.status, 2) << outcome.err;
    EXPECT_THAT(outcome.err, HasSubstr(message));
  }

  static detail::RecordingSummary summary_of(const std::filesystem::path& path) {
    return detail::summarise(detail::McapFile{path}.contents());
  }

  /// Zero until the recording's header has been written.
  std::uint64_t recorded_on(const std::string& channel) const {
    return read_file(recording).empty() ? 0 : summary_of(recording).topics[channel].messages;
  }

  Scratch directory;
  std::string name = directory.path().filename();
  std::string file = directory / "system.yaml";
  std::string recording = directory / "run.mcap";
};

}  // namespace takt::test
