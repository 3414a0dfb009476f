#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <functional>
#include <memory>
#include <new>
#include <type_traits>

#include "harness/session.hpp"

namespace takt::bench {

/// A new `T` in memory that this process shares with the children that it starts afterwards.
template <class T>
  requires std::is_trivially_destructible_v<T>
std::shared_ptr<T> make_inherited() {
  void* const memory = ::mmap(nullptr, sizeof(T), PROT_READ | PROT_WRITE,
                              MAP_SHARED | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
  if (memory == MAP_FAILED) {
    fail("cannot map shared memory");
  }
  return {new (memory) T{}, [](T* object) { ::munmap(object, sizeof(T)); }};
}

/// Returns once all children have called it equally often.
using Meet = std::function<void()>;

/// Calls `work` in so many new processes, each with its index. No other thread may be running.
void run_children(std::size_t count, const std::function<void(std::size_t, const Meet&)>& work);

/// Runs each side in a new process, on a processor of its own.
Sample run_in_children(const std::function<Sample(const Meet&)>& near,
                       const std::function<void(const Meet&)>& far);

}  // namespace takt::bench
