#pragma once

// Everything in core that two threads can observe goes through this header: atomic words, fences,
// copies that may race, and the futex. The model checks put their own version of it first on the
// include path, and so run every other header exactly as it ships.

#include <fcntl.h>
#include <linux/futex.h>
#include <linux/membarrier.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <ctime>
#include <initializer_list>

#include <takt/core/time.hpp>

namespace takt::detail {

/// An atomic integer that needs no construction: zeroed memory holds zero, in any process.
template <class Integer>
class BasicWord {
 public:
  Integer load(std::memory_order order) const { return __atomic_load_n(&value_, raw(order)); }
  void store(Integer value, std::memory_order order) {
    __atomic_store_n(&value_, value, raw(order));
  }
  Integer exchange(Integer value, std::memory_order order) {
    return __atomic_exchange_n(&value_, value, raw(order));
  }
  Integer fetch_add(Integer value, std::memory_order order) {
    return __atomic_fetch_add(&value_, value, raw(order));
  }
  Integer fetch_or(Integer value, std::memory_order order) {
    return __atomic_fetch_or(&value_, value, raw(order));
  }
  /// Strong compare-and-swap. A failure is relaxed.
  bool replace(Integer expected, Integer value, std::memory_order order) {
    return __atomic_compare_exchange_n(&value_, &expected, value, false, raw(order),
                                       __ATOMIC_RELAXED);
  }

 private:
  static constexpr int raw(std::memory_order order) { return static_cast<int>(order); }

  alignas(sizeof(Integer)) Integer value_;
};

using Word = BasicWord<std::uint64_t>;
using FutexWord = BasicWord<std::uint32_t>;

#if defined(__SANITIZE_THREAD__)
inline constexpr bool thread_sanitizer = true;
#elif defined(__has_feature)
inline constexpr bool thread_sanitizer = __has_feature(thread_sanitizer);
#else
inline constexpr bool thread_sanitizer = false;
#endif

// ThreadSanitizer ignores fences, and g++ warns of that. No plain access relies on one here.
#pragma GCC diagnostic push
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wtsan"
#endif
inline void fence(std::memory_order order) {
  __atomic_thread_fence(static_cast<int>(order));
}
#pragma GCC diagnostic pop

/// Whether the machine keeps some CPUs free of the kernel's own interruptions.
inline bool has_isolated_cpus() {
  for (const char* list : {"/sys/devices/system/cpu/isolated", "/sys/devices/system/cpu/nohz_full",
                           "/sys/fs/cgroup/cpuset.cpus.isolated"}) {
    const int file = ::open(list, O_RDONLY | O_CLOEXEC);
    char first = 0;
    if (file >= 0) {
      first = ::read(file, &first, 1) == 1 ? first : '\0';
      ::close(file);
    }
    if (first >= '0' && first <= '9') {
      return true;
    }
  }
  return false;
}

/// Set it before this process makes any end, and no heavy_fence() will interrupt its threads.
[[gnu::visibility("default")]] inline std::atomic<bool> heavy_fences_forbidden{false};

/// Whether this process can be reached by heavy_fence(). The first call that may registers it.
inline bool heavy_fence_available() {
  if (heavy_fences_forbidden.load(std::memory_order_relaxed)) {
    return false;
  }
  static const bool registered =
      !has_isolated_cpus() &&
      syscall(SYS_membarrier, MEMBARRIER_CMD_REGISTER_GLOBAL_EXPEDITED, 0, 0) == 0;
  return registered;
}

/// Costs nothing, and acts as a sequentially consistent fence towards a heavy_fence().
inline void light_fence() {
  std::atomic_signal_fence(std::memory_order_seq_cst);
}

/// Interrupts every core that runs a registered process, so that each passes a full fence. Where
/// this process may not do that, it returns false, after waiting far longer than any core keeps a
/// store to itself.
inline bool heavy_fence() {
  if (syscall(SYS_membarrier, MEMBARRIER_CMD_GLOBAL_EXPEDITED, 0, 0) == 0) {
    return true;
  }
  fence(std::memory_order_seq_cst);
  timespec left{0, 1'000'000};
  while (::nanosleep(&left, &left) != 0 && errno == EINTR) {
  }
  return false;
}

/// Copies where ThreadSanitizer does not look.
__attribute__((no_sanitize("thread"))) inline void unwatched_copy(void* to, const void* from,
                                                                  std::size_t size) {
  for (std::size_t i = 0; i < size; ++i) {
    static_cast<volatile char*>(to)[i] = static_cast<const volatile char*>(from)[i];
  }
}

/// A copy that may overlap a write of the same bytes, and so may be torn. The reader validates it
/// afterwards, and the caller's fences order it as they would relaxed atomic accesses.
inline void racy_copy(void* to, const void* from, std::size_t size) {
  if constexpr (thread_sanitizer) {
    unwatched_copy(to, from, size);
  } else {
    std::memcpy(to, from, size);
  }
}

/// A copy that the protocol keeps free of races. The model checks verify that it does.
inline void plain_copy(void* to, const void* from, std::size_t size) {
  std::memcpy(to, from, size);
}

/// Tells the processor that this thread is spinning.
inline void pause() {
#if defined(__x86_64__) || defined(__i386__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

/// Sleeps while `word` holds `value`, until `deadline` on the monotonic clock. It may return early.
/// The futex is not private, because its word may be in memory that processes share.
inline void futex_wait(FutexWord& word, std::uint32_t value, Time deadline) {
  constexpr std::int64_t second = 1'000'000'000;
  const timespec until{deadline.count() / second, deadline.count() % second};
  syscall(SYS_futex, &word, FUTEX_WAIT_BITSET, value, deadline == never ? nullptr : &until, nullptr,
          FUTEX_BITSET_MATCH_ANY);
}

inline void futex_wake(FutexWord& word) {
  syscall(SYS_futex, &word, FUTEX_WAKE, INT32_MAX, nullptr, nullptr, 0);
}

}  // namespace takt::detail
