#pragma once

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "support/eventually.hpp"
#include "support/scratch.hpp"

namespace takt::test {

struct Outcome {
  int status = 0;  ///< The exit status, or 128 plus the signal that ended the program.
  std::string out;
  std::string err;
};

/// A child process, started without a shell. It is killed if it outlives this.
class Program {
 public:
  explicit Program(std::vector<std::string> command, const std::string& input = "")
      : name_{command.front()} {
    std::vector<char*> arguments;
    arguments.reserve(command.size() + 1);
    for (std::string& word : command) {
      arguments.push_back(word.data());
    }
    arguments.push_back(nullptr);

    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_addopen(&files, 0, streams_.write("in", input).c_str(), O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&files, 1, streams_.write("out", "").c_str(), O_WRONLY, 0);
    posix_spawn_file_actions_addopen(&files, 2, streams_.write("err", "").c_str(), O_WRONLY, 0);
    const int error = posix_spawnp(&id_, name_.c_str(), &files, nullptr, arguments.data(), environ);
    posix_spawn_file_actions_destroy(&files);
    if (error != 0) {
      throw std::runtime_error{"cannot start " + name_};
    }
  }
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;
  ~Program() {
    if (!status_) {
      ::kill(id_, SIGKILL);
      ::waitpid(id_, nullptr, 0);
    }
  }

  pid_t id() const { return id_; }

  // What it has written so far.
  std::string out() const { return read_file(streams_ / "out"); }
  std::string err() const { return read_file(streams_ / "err"); }

  bool running() {
    if (int status = 0; !status_ && ::waitpid(id_, &status, WNOHANG) == id_) {
      status_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    }
    return !status_;
  }

  void signal(int number) {
    if (running()) {
      ::kill(id_, number);
    }
  }

  /// Returns once all of its threads have stopped. SIGCONT lets it go on.
  void freeze() {
    if (siginfo_t change{}; running() && ::kill(id_, SIGSTOP) == 0) {
      ::waitid(P_PID, static_cast<id_t>(id_), &change, WSTOPPED | WEXITED | WNOWAIT);
    }
  }

  /// Throws if the program does not end in time.
  Outcome wait() {
    if (!eventually([this] { return !running(); })) {
      throw std::runtime_error{name_ + " did not end; it said: " + err()};
    }
    return {*status_, out(), err()};
  }

 private:
  std::string name_;
  Scratch streams_;
  pid_t id_ = 0;
  std::optional<int> status_;
};

inline Outcome run_program(std::vector<std::string> command, const std::string& input = "") {
  return Program{std::move(command), input}.wait();
}

}  // namespace takt::test
