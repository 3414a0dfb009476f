#pragma once

// Counts what each thread allocates. One source file of a test program may include this.

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <new>

namespace takt::test {

inline thread_local std::uint64_t allocations = 0;

}  // namespace takt::test

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define TAKT_TEST_SANITIZED
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define TAKT_TEST_SANITIZED
#endif
#endif

// NOLINTBEGIN(readability-identifier-naming, misc-definitions-in-headers)
#ifdef TAKT_TEST_SANITIZED

extern "C" void __sanitizer_malloc_hook(const volatile void* /*memory*/, std::size_t /*size*/) {
  ++takt::test::allocations;
}

#else

// The C library's own functions stay available under these names.
extern "C" void* __libc_malloc(std::size_t size);
extern "C" void* __libc_memalign(std::size_t alignment, std::size_t size);

extern "C" void* malloc(std::size_t size) noexcept {
  ++takt::test::allocations;
  return __libc_malloc(size);
}

extern "C" void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  ++takt::test::allocations;
  return __libc_memalign(alignment, size);
}

#endif
// NOLINTEND(readability-identifier-naming, misc-definitions-in-headers)
