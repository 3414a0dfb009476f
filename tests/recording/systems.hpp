#pragma once

#include <algorithm>
#include <iterator>
#include <sstream>
#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "recording/recordings.hpp"

namespace takt::test {

using Words = std::vector<std::string>;
using testing::ContainsRegex;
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

/// Numbers from a ticker on the node `near` to standard output on `far`, which listens at `port`.
inline std::string ticking_across_nodes(std::uint16_t port) {
  return "nodes: {near: {}, far: {address: '127.0.0.1:" + std::to_string(port) + R"('}}
processes: {source: {node: near}, main: {node: far}}
components:
  ticker: {kind: takt/ticker, process: source, methods: {tick: {every: 1ms}}}
  print: {kind: takt/write_lines, params: {path: "-"}}
channels:
  ticks: {from: ticker.out, to: print.in}
)";
}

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

/// The whole lines of `text`, as numbers.
inline std::vector<std::uint64_t> printed_numbers(const std::string& text) {
  std::istringstream lines{text.substr(0, text.rfind('\n') + 1)};
  return {std::istream_iterator<std::uint64_t>{lines}, {}};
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

  /// The supervisor's child that runs a process of this test's system. Throws if none does.
  pid_t id_of(const std::string& process) const {
    for (const auto& entry : std::filesystem::directory_iterator{"/proc"}) {
      const std::string words = read_file(entry.path() / "cmdline");
      if (words.find(file) != std::string::npos && words.ends_with("--process=" + process + '\0')) {
        return std::stoi(entry.path().filename());
      }
    }
    throw std::runtime_error{"process " + process + " is not running"};
  }

  /// What `takt top --json` prints, or an empty object if it finds no system.
  nlohmann::json reading() const {
    const Outcome top = takt("top", {"--json", "--once", "--every", "10ms"});
    return top.status == 0 ? nlohmann::json::parse(top.out) : nlohmann::json::object();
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
