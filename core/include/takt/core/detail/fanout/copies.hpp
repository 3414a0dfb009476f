#pragma once

#include <cstddef>

#include <takt/core/detail/atomics.hpp>
#include <takt/core/detail/memory.hpp>
#include <takt/core/detail/shape.hpp>

namespace takt::detail {

/// Constructs a second message at `to`. Throws what the type's copy constructor throws.
inline void copy_message(const ObjectOps* ops, std::byte* to, const std::byte* from,
                         std::size_t size) {
  if (ops != nullptr) {
    ops->copy(to, from);
  } else {
    plain_copy(to, from, size);
  }
}

inline void destroy_message(const ObjectOps* ops, std::byte* message) {
  if (ops != nullptr) {
    ops->destroy(message);
  }
}

inline bool is_move_only(const MessageShape& message) {
  return message.ops != nullptr && message.ops->copy == nullptr;
}

/// Room for a message that is sent to nobody. If it is large it takes no memory until it is used.
inline Block scratch_block(std::size_t size) {
  constexpr std::size_t small = std::size_t{64} << 10;
  return size <= small ? Block{size} : Block::untouched(size);
}

}  // namespace takt::detail
