#pragma once

#include <chrono>
#include <functional>
#include <vector>

namespace takt::bench {

/// The number of the first (0) or second (1) processor that this program may use.
int processor(int index);

/// Binds the calling thread to processor(index).
void pin(int index);

/// Starts the jobs together, job i on processor(i % 2), and waits for them.
void run_pinned(const std::vector<std::function<void()>>& jobs);

class Stopwatch {
 public:
  double nanoseconds() const {
    return std::chrono::duration<double, std::nano>{Clock::now() - start_}.count();
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

}  // namespace takt::bench
