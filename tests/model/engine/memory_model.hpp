#pragma once

// The operations of core's atomics.hpp, on Relacy's simulated memory. Shared words stay plain bytes
// where the protocols lay them out; their histories are looked up by address.

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "model/engine/model.hpp"

namespace takt::model {

struct Access {
  const void* address;
  std::size_t size;
  std::memory_order order;
  Where where;
};

enum class Update { exchange, add, bitwise_or };

std::uint64_t load(const Access& access);
void store(const Access& access, std::uint64_t value);
std::uint64_t update(const Access& access, Update operation, std::uint64_t operand);
bool replace(const Access& access, std::uint64_t expected, std::uint64_t value);
void fence(std::memory_order order, Where where);
void heavy_fence(Where where);
bool has_heavy_fence();

void racy_copy(void* to, const void* from, std::size_t size, Where where);
void plain_copy(void* to, const void* from, std::size_t size, Where where);

/// False if the wait has timed out.
bool futex_wait(const Access& access, std::uint32_t value, bool timed);
void futex_wake(const void* address, int count, Where where);

/// Forgets every history. Each execution starts and ends with it.
void forget_memory(bool release_histories);

}  // namespace takt::model
