#pragma once

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>
#include <sstream>
#include <string>
#include <vector>

#include "runtime/scripted.hpp"
#include "support/loopback.hpp"
#include "support/program.hpp"

namespace takt::test {

/// Runs `takt run` on a file that uses the components in library/.
class CommandTest : public SystemTest {
 protected:
  std::vector<std::string> command(const std::string& yaml,
                                   const std::vector<std::string>& more = {}) {
    file = write("libraries: [failure_components]\n" + yaml);
    std::vector<std::string> words{TAKT_PROGRAM, "run", file, "--report", scratch / "report.json"};
    words.insert(words.end(), more.begin(), more.end());
    return words;
  }

  /// Two nodes, `a` and `b`.
  std::string nodes() const {
    return "nodes: {a: {}, b: {address: '127.0.0.1:" + std::to_string(port_.number()) + "'}}\n";
  }

  nlohmann::json report() const {
    return nlohmann::json::parse(read_file(scratch / "report.json"));
  }

  /// Null while the system does not run.
  nlohmann::json live_report() const {
    const Outcome top = run_program({TAKT_PROGRAM, "top", file, "--json", "--once"});
    return top.status == 0 ? nlohmann::json::parse(top.out) : nlohmann::json{};
  }

  /// Of the supervisor's child, or 0.
  static pid_t id_of(const Program& supervisor, const std::string& process) {
    const std::string own = std::to_string(supervisor.id());
    std::istringstream children{read_file("/proc/" + own + "/task/" + own + "/children")};
    for (pid_t child = 0; children >> child;) {
      const std::string words = read_file("/proc/" + std::to_string(child) + "/cmdline");
      if (words.find("--process=" + process + '\0') != std::string::npos) {
        return child;
      }
    }
    return 0;
  }

  static void signal_child(const Program& supervisor, const std::string& process, int number) {
    pid_t child = 0;
    ASSERT_TRUE(eventually([&] { return (child = id_of(supervisor, process)) != 0; }));
    ::kill(child, number);
  }

  std::string file;

 private:
  ReservedPort port_;
};

inline std::vector<std::string> lines_in(const std::string& text) {
  std::vector<std::string> lines;
  std::istringstream stream{text};
  for (std::string line; std::getline(stream, line);) {
    lines.push_back(line);
  }
  return lines;
}

/// What has been sent, less what is received, dropped or queued.
inline std::int64_t unaccounted(const nlohmann::json& counts) {
  const auto count = [&](const char* name) { return counts.at(name).get<std::int64_t>(); };
  return count("sent") - count("received") - count("dropped") - count("queued");
}

}  // namespace takt::test
