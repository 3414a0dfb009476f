// Preloaded into a program, this counts each thread's allocations and locks.

#include <dlfcn.h>
#include <pthread.h>

#include <cstddef>
#include <cstdint>

namespace {

[[gnu::tls_model("initial-exec")]] thread_local std::uint64_t allocations = 0;
[[gnu::tls_model("initial-exec")]] thread_local std::uint64_t locks = 0;

template <class Lock>
int count_lock(const char* name, Lock* lock) {
  ++locks;
  return reinterpret_cast<int (*)(Lock*)>(dlsym(RTLD_NEXT, name))(lock);
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)
extern "C" {

std::uint64_t allocations_of_thread() {
  return allocations;
}

std::uint64_t locks_of_thread() {
  return locks;
}

// The C library's own functions stay available under these names.
void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t count, std::size_t size);
void* __libc_realloc(void* memory, std::size_t size);
void* __libc_memalign(std::size_t alignment, std::size_t size);

void* malloc(std::size_t size) noexcept {
  ++allocations;
  return __libc_malloc(size);
}

void* calloc(std::size_t count, std::size_t size) noexcept {
  ++allocations;
  return __libc_calloc(count, size);
}

void* realloc(void* memory, std::size_t size) noexcept {
  ++allocations;
  return __libc_realloc(memory, size);
}

void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  ++allocations;
  return __libc_memalign(alignment, size);
}

int pthread_mutex_lock(pthread_mutex_t* lock) noexcept {
  return count_lock(__func__, lock);
}

int pthread_rwlock_rdlock(pthread_rwlock_t* lock) noexcept {
  return count_lock(__func__, lock);
}

int pthread_rwlock_wrlock(pthread_rwlock_t* lock) noexcept {
  return count_lock(__func__, lock);
}
}
// NOLINTEND(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)
