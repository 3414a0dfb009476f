#include "harness/threads.hpp"

#include <sched.h>

#include <atomic>
#include <thread>

#include "harness/session.hpp"

namespace takt::bench {
namespace {

std::vector<int> allowed_processors() {
  cpu_set_t set;
  std::vector<int> numbers;
  if (::sched_getaffinity(0, sizeof set, &set) == 0) {
    for (int number = 0; number < CPU_SETSIZE; ++number) {
      if (CPU_ISSET(number, &set)) {
        numbers.push_back(number);
      }
    }
  }
  return numbers;
}

// Read before any thread is pinned.
const std::vector<int> allowed = allowed_processors();

}  // namespace

int processor(int index) {
  if (allowed.size() < 2) {
    fail("the benchmarks need two processors");
  }
  return allowed[static_cast<std::size_t>(index % 2)];
}

void pin(int index) {
  cpu_set_t set;
  CPU_ZERO(&set);
  CPU_SET(processor(index), &set);
  if (::sched_setaffinity(0, sizeof set, &set) != 0) {
    fail("cannot pin a thread");
  }
}

void run_pinned(const std::vector<std::function<void()>>& jobs) {
  std::atomic<std::size_t> ready{0};
  std::vector<std::jthread> threads;
  threads.reserve(jobs.size());
  for (std::size_t index = 0; index < jobs.size(); ++index) {
    threads.emplace_back([&, index] {
      pin(static_cast<int>(index));
      ++ready;
      while (ready < jobs.size()) {
        std::this_thread::yield();
      }
      jobs[index]();
    });
  }
}

}  // namespace takt::bench
