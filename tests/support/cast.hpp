#pragma once

#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstddef>
#include <cstdio>
#include <functional>
#include <stdexcept>
#include <utility>
#include <vector>

#include "support/eventually.hpp"

namespace takt::test {

/// Forked copies of this process, each of which plays one part. None outlives this.
class Cast {
 public:
  Cast(std::size_t parts, std::function<void(std::size_t part)> play)
      : children_(parts), play_{std::move(play)} {}
  Cast(const Cast&) = delete;
  Cast& operator=(const Cast&) = delete;
  ~Cast() {
    for (std::size_t part = 0; part < size(); ++part) {
      kill(part);
    }
  }

  std::size_t size() const { return children_.size(); }

  void start(std::size_t part) {
    const pid_t child = ::fork();
    if (child < 0) {
      throw std::runtime_error{"cannot fork"};
    }
    if (child == 0) {
      ::prctl(PR_SET_PDEATHSIG, SIGKILL);
      ::_exit(play(part));
    }
    children_[part] = child;
  }

  void start_all() {
    for (std::size_t part = 0; part < size(); ++part) {
      start(part);
    }
  }

  void signal(std::size_t part, int number) const {
    if (children_[part] != 0) {
      ::kill(children_[part], number);
    }
  }

  /// False if it had failed by itself.
  bool kill(std::size_t part) {
    int status = 0;
    if (children_[part] != 0) {
      signal(part, SIGKILL);
      ::waitpid(std::exchange(children_[part], 0), &status, 0);
    }
    return status == 0 || (WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
  }

  /// False if one hangs or fails.
  bool wait_for_all() {
    return std::ranges::all_of(children_, [](pid_t& child) {
      int status = -1;
      if (eventually([&] { return ::waitpid(child, &status, WNOHANG) == child; })) {
        child = 0;
      }
      return status == 0;
    });
  }

 private:
  int play(std::size_t part) const {
    try {
      play_(part);
      return 0;
    } catch (const std::exception& error) {
      std::fprintf(stderr, "part %zu: %s\n", part, error.what());
      return 1;
    }
  }

  std::vector<pid_t> children_;
  std::function<void(std::size_t)> play_;
};

}  // namespace takt::test
