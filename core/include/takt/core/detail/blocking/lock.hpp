#pragma once

// The lock and the conditions of the blocking queue. The model checks put their own version of this
// header first on the include path, as they do for atomics.hpp.

#include <condition_variable>
#include <mutex>

#include <takt/core/time.hpp>

namespace takt::detail {

using Mutex = std::mutex;

class Condition {
 public:
  /// False once `deadline` has passed on the monotonic clock. It may return true for no reason.
  bool wait(std::unique_lock<Mutex>& lock, Time deadline) {
    if (deadline == never) {
      condition_.wait(lock);
      return true;
    }
    return condition_.wait_until(lock, Time::time_point{deadline}) == std::cv_status::no_timeout;
  }

  void notify_one() { condition_.notify_one(); }
  void notify_all() { condition_.notify_all(); }

 private:
  std::condition_variable condition_;
};

}  // namespace takt::detail
