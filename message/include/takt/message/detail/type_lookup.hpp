#pragma once

// From a C++ type to its MessageType.

#include <cstddef>
#include <cstdint>
#include <string>
#include <type_traits>
#include <typeinfo>
#include <vector>

#include <takt/core/detail/codec.hpp>
#include <takt/message/detail/message_type.hpp>
#include <takt/message/detail/reflection.hpp>

namespace takt::detail {

/// The name of a type that is registered without TAKT_MESSAGE, or null.
template <class T>
constexpr const char* built_in_name() {
  constexpr bool wide_integer = std::is_integral_v<T> && sizeof(T) == sizeof(std::int64_t);
  if constexpr (std::is_same_v<T, std::string>) {
    return "text";
  } else if constexpr (std::is_same_v<T, std::vector<std::byte>>) {
    return "bytes";
  } else if constexpr (std::is_same_v<T, bool>) {
    return "bool";
  } else if constexpr (std::is_same_v<T, double>) {
    return "double";
  } else if constexpr (wide_integer) {
    return std::is_signed_v<T> ? "int64" : "uint64";
  } else {
    return nullptr;
  }
}

/// Finds the MessageType of a `T`. <takt/protobuf.hpp> specialises it.
template <class T>
struct TypeLookup {
  TAKT_DETAIL_PER_LIBRARY static const MessageType& find() {
    if constexpr (built_in_name<T>() != nullptr) {
      return *find_message_type(built_in_name<T>());
    } else {
      static_assert(
          DeclaredMessage<T>,
          "This type is not a message. Declare a struct with TAKT_MESSAGE(Type, \"name\", "
          "fields...), include <takt/protobuf.hpp> for a protobuf message, or use "
          "std::string, std::vector<std::byte>, bool, std::int64_t, std::uint64_t or "
          "double.");
      return register_message_type(layout_of<T>(), message_shape<T>(), typeid(T));
    }
  }
};

template <class T>
TAKT_DETAIL_PER_LIBRARY const MessageType& message_type() {
  static const MessageType& type = TypeLookup<T>::find();
  return type;
}

}  // namespace takt::detail
