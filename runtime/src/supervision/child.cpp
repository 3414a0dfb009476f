#include "supervision/child.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <system_error>

#include <takt/config/detail/text.hpp>

namespace takt::detail {

Child::Child(const std::string& label, std::vector<std::string> command)
    : label_{"[" + terminal_safe(label) + "] "} {
  std::vector<char*> arguments;
  arguments.reserve(command.size() + 1);
  for (std::string& word : command) {
    arguments.push_back(word.data());
  }
  arguments.push_back(nullptr);

  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) {
    throw std::system_error{errno, std::generic_category(), "cannot start process " + label};
  }
  errors_ = Descriptor{ends[0]};
  const Descriptor their_end{ends[1]};
  fcntl(errors_.get(), F_SETFL, O_NONBLOCK);

  // While this is ignored, as it may be by inheritance, no child leaves a status to wait for.
  std::signal(SIGCHLD, SIG_DFL);
  const pid_t parent = getpid();
  id_ = fork();
  if (id_ < 0) {
    throw std::system_error{errno, std::generic_category(), "cannot start process " + label};
  }
  if (id_ == 0) {
    // The parent's handler would swallow a stop that comes before the program has been replaced.
    std::signal(SIGTERM, SIG_DFL);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    if (getppid() == parent && dup2(their_end.get(), STDERR_FILENO) >= 0) {
      execv(arguments[0], arguments.data());
    }
    _exit(127);
  }
}

Child::~Child() {
  if (id_ > 0) {
    kill(id_, SIGKILL);
    waitpid(id_, nullptr, 0);
  }
}

std::optional<int> Child::poll() {
  int status = 0;
  const bool ended = waitpid(id_, &status, WNOHANG) == id_;
  pass_on_errors(ended);
  if (!ended) {
    return std::nullopt;
  }
  id_ = -1;
  return status;
}

void Child::signal(int number) const {
  if (id_ > 0) {
    kill(id_, number);
  }
}

void Child::pass_on_errors(bool to_the_end) {
  std::array<char, std::size_t{64} << 10> block;
  const ssize_t count = errors_ ? read(errors_.get(), block.data(), block.size()) : 0;
  if (count == 0) {
    errors_ = {};
  }
  std::string labelled;
  const auto end_line = [&] {
    labelled += label_ + line_ + '\n';
    line_.clear();
  };
  for (ssize_t i = 0; i < count; ++i) {
    const char c = block[static_cast<std::size_t>(i)];
    if (c != '\n') {
      line_ += c;
    }
    if (c == '\n' || line_.size() == block.size()) {
      end_line();
    }
  }
  if (to_the_end && !line_.empty()) {
    end_line();
  }
  std::fwrite(labelled.data(), 1, labelled.size(), stderr);
}

}  // namespace takt::detail
