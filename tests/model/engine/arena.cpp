#include "model/engine/arena.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <new>

#include "model/engine/model.hpp"

namespace takt::model {
namespace {

constexpr std::size_t arena_alignment = 4096;
alignas(arena_alignment) std::array<std::byte, 1 << 20> arena;
std::size_t arena_used = 0;
std::size_t shared_size = 0;

void* allocate(std::size_t size, std::size_t alignment) {
  const std::size_t start = (arena_used + alignment - 1) / alignment * alignment;
  if (start + size > arena.size()) {
    throw std::bad_alloc{};
  }
  arena_used = start + size;
  return arena.data() + start;
}

}  // namespace

bool is_shared(const void* address) {
  const auto start = reinterpret_cast<std::uintptr_t>(arena.data());
  return reinterpret_cast<std::uintptr_t>(address) - start < shared_size;
}

void reset_arena() {
  arena_used = 0;
  shared_size = arena.size();
}

void end_shared_memory() {
  shared_size = std::min(shared_size, arena_used);
}

}  // namespace takt::model

void* operator new(std::size_t size, std::align_val_t alignment) {
  return takt::model::allocate(size, static_cast<std::size_t>(alignment));
}

void operator delete(void* /*memory*/, std::align_val_t /*alignment*/) noexcept {}

void operator delete(void* /*memory*/, std::size_t /*size*/,
                     std::align_val_t /*alignment*/) noexcept {}
