#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include <takt/core/detail/codec.hpp>
#include <takt/message/detail/type_lookup.hpp>

namespace takt {

/// Stands in for the C++ type of a port, whose messages are then the bytes of whatever portable
/// type the system file gives it. Ports, methods and services work as they do for the type `bytes`.
///
/// If all messages of the type have one size, sending any other throws std::invalid_argument.
struct MessageBytes : std::vector<std::byte> {
  using std::vector<std::byte>::vector;
};

namespace detail {

template <>
struct Codec<MessageBytes> : RunCodec<MessageBytes, std::span<const std::byte>> {
  static constexpr bool has_type_of_port = true;
};

/// What MessageBytes asks for in place of a type. It is known by its address.
const MessageType& any_portable_type();

template <>
struct TypeLookup<MessageBytes> {
  static const MessageType& find() { return any_portable_type(); }
};

}  // namespace detail
}  // namespace takt
