#pragma once

#include <pthread.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <ctime>
#include <functional>
#include <thread>
#include <utility>

namespace takt::test {

/// Repeats an operation on another thread, and can stop that thread at whatever instruction it has
/// reached. One may exist at a time.
class Freezer {
 public:
  explicit Freezer(std::function<void()> operation) {
    struct sigaction action{};
    action.sa_handler = stand_still;
    sigaction(SIGUSR1, &action, &previous_);
    thread_ = std::jthread{[this, repeat = std::move(operation)](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
        repeat();
        operations_.fetch_add(1, std::memory_order_relaxed);
      }
    }};
  }
  Freezer(const Freezer&) = delete;
  Freezer& operator=(const Freezer&) = delete;
  ~Freezer() {
    thread_ = {};
    sigaction(SIGUSR1, &previous_, nullptr);
  }

  /// Lets the thread make progress, and then runs `work` while it stands still.
  template <class Work>
  void while_frozen(Work&& work) {
    const unsigned before = operations_.load(std::memory_order_relaxed);
    nap_until([&] { return operations_.load(std::memory_order_relaxed) != before; });
    state.store(asked, std::memory_order_relaxed);
    pthread_kill(thread_.native_handle(), SIGUSR1);
    nap_until([] { return state.load(std::memory_order_relaxed) == frozen; });
    work();
    state.store(running, std::memory_order_relaxed);
  }

 private:
  enum State { running, asked, frozen };

  template <class Condition>
  static void nap_until(Condition condition) {
    const timespec nap{0, 20'000};
    while (!condition()) {
      nanosleep(&nap, nullptr);
    }
  }

  static void stand_still(int /*signal*/) {
    const int error = errno;
    state.store(frozen, std::memory_order_relaxed);
    nap_until([] { return state.load(std::memory_order_relaxed) != frozen; });
    errno = error;
  }

  // Relaxed, so that freezing orders nothing that the protocol under test should order.
  static inline std::atomic<State> state{running};

  struct sigaction previous_{};
  std::atomic<unsigned> operations_{0};
  std::jthread thread_;
};

}  // namespace takt::test
