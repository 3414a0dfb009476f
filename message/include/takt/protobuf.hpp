#pragma once

// Include this header to use generated protobuf messages on ports. A system file names such a type
// by its full name, as in `robot.Pose`.

#include <climits>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>

#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>

#include <takt/core/detail/codec.hpp>
#include <takt/message.hpp>

namespace takt::detail {

template <class T>
concept ProtobufMessage = std::derived_from<T, google::protobuf::Message>;

/// Serialises straight into the lane, and parses straight out of it.
template <ProtobufMessage T>
struct Codec<T> {
  static constexpr bool variable = true;
  using Source = const T&;

  static std::size_t size(Source message) { return message.ByteSizeLong(); }

  static void write(Source message, std::byte* to) {
    static_cast<void>(message.SerializeWithCachedSizesToArray(reinterpret_cast<std::uint8_t*>(to)));
  }

  static bool read(std::span<const std::byte> bytes, T& message) {
    return bytes.size() <= INT_MAX &&
           message.ParsePartialFromArray(bytes.data(), static_cast<int>(bytes.size()));
  }
};

template <ProtobufMessage T>
struct TypeLookup<T> {
  TAKT_DETAIL_PER_LIBRARY static const MessageType& find() {
    return protobuf_message_type(T::descriptor()->full_name());
  }
};

}  // namespace takt::detail
