#pragma once

// Core's lock.hpp on the simulated futex. notify_one() may wake any one waiter.

#include <climits>
#include <mutex>

#include <takt/core/detail/atomics.hpp>

namespace takt::detail {

class Mutex {
 public:
  void lock() {
    while (held_.exchange(1, std::memory_order_acquire) != 0) {
      futex_wait(held_, 1, never);
    }
  }

  void unlock() {
    held_.store(0, std::memory_order_release);
    futex_wake(held_);
  }

 private:
  FutexWord held_{};
};

class Condition {
 public:
  bool wait(std::unique_lock<Mutex>& lock, Time deadline, Where where = Where::current()) {
    const std::uint32_t seen = signals_.fetch_add(0, std::memory_order_relaxed);
    lock.unlock();
    const bool in_time = model::futex_wait(signals_.access(std::memory_order_relaxed, where), seen,
                                           deadline != never);
    lock.lock();
    return in_time;
  }

  void notify_one() { notify(1); }
  void notify_all() { notify(INT_MAX); }

 private:
  void notify(int count) {
    signals_.fetch_add(1, std::memory_order_relaxed);
    model::futex_wake(&signals_, count, Where::current());
  }

  FutexWord signals_{};
};

}  // namespace takt::detail
