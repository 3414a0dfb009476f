#pragma once

#include <algorithm>
#include <sstream>

#include <nlohmann/json.hpp>

#include "runtime/scripted.hpp"
#include "support/program.hpp"

namespace takt::test {

using Words = std::vector<std::string>;

inline std::size_t occurrences(const std::string& text, const std::string& part) {
  std::size_t count = 0;
  for (std::size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) {
    ++count;
  }
  return count;
}

/// Runs `takt` on a file in which the witness `a` is in the process `main`, and `b` in `other`.
class SupervisedTest : public SystemTest {
 protected:
  static constexpr const char* restarts =
      "--set=processes.other={restart: on_failure, restart_limit: 100}";
  static constexpr const char* one_process = "--set=components.b.process=main";

  SupervisedTest() {
    std::filesystem::copy(TAKT_COMPONENTS, scratch.path());
    std::filesystem::copy(TAKT_GREETING, scratch.path());
  }

  ~SupervisedTest() override {
    for (const std::string& left : leftovers()) {
      std::filesystem::remove_all(left);
    }
  }

  /// `more` continues the list of components.
  std::string describe(const std::string& more = "") const {
    return write(R"(libraries: [supervision_test_components]
components:
  a: {kind: test/witness, methods: {step: {every: 10ms}}}
  b: {kind: test/witness, process: other, methods: {step: {every: 10ms}}}
)" + more);
  }

  Words run(Words words = {}) const {
    words.insert(words.begin(), {TAKT_PROGRAM, "run", file, "--report", scratch / "report.json"});
    return words;
  }

  static Words behind(Words launcher, const Words& command) {
    launcher.insert(launcher.end(), command.begin(), command.end());
    return launcher;
  }

  /// A shell script that gets the command as its arguments.
  static Words in_shell(const std::string& script, const Words& command) {
    return behind({"bash", "-c", script, "bash"}, command);
  }

  nlohmann::json report() const {
    return nlohmann::json::parse(read_file(scratch / "report.json"));
  }

  std::size_t seen(const std::string& event) const {
    return occurrences(read_file(scratch / "events"), event);
  }

  testing::AssertionResult comes(const std::string& event, std::size_t times = 1) const {
    return testing::AssertionResult{eventually([&] { return seen(event) >= times; })}
           << read_file(scratch / "events");
  }

  static testing::AssertionResult says(const Program& program, const std::string& text,
                                       std::size_t times = 1) {
    return testing::AssertionResult{
               eventually([&] { return occurrences(program.err(), text) >= times; })}
           << program.err();
  }

  /// Waits for the child that runs a process. Throws if there is none.
  static pid_t child_of(const Program& supervisor, const std::string& process) {
    const std::string id = std::to_string(supervisor.id());
    pid_t child = 0;
    const auto find = [&] {
      std::istringstream children{read_file("/proc/" + id + "/task/" + id + "/children")};
      while (children >> child) {
        if (read_file("/proc/" + std::to_string(child) + "/cmdline")
                .ends_with("--process=" + process + '\0')) {
          return true;
        }
      }
      return false;
    };
    if (!eventually(find)) {
      throw std::runtime_error{"no process " + process + ": " + supervisor.err()};
    }
    return child;
  }

  static Outcome stop(Program& program) {
    program.signal(SIGTERM);
    return program.wait();
  }

  std::string control_file() const { return "/dev/shm/takt." + name() + ".local"; }

  std::string file = describe();
};

}  // namespace takt::test
