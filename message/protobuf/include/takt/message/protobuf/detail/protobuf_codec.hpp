#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include <takt/message/detail/message_type.hpp>
#include <takt/message/protobuf/detail/message_decoder.hpp>
#include <takt/message/protobuf/detail/protobuf_form.hpp>

namespace takt::detail {

/// Messages of one type, to and from their protobuf form. A result is valid until the next call.
class ProtobufCodec {
 public:
  /// `type` must outlive this.
  explicit ProtobufCodec(const MessageType& type)
      : form_{type}, decoder_{type, {.encoding = "protobuf", .schema = form_.schema()}} {}

  std::string_view encode(std::span<const std::byte> message) { return form_.encode(message); }

  /// Throws std::runtime_error if the payload is no such message.
  std::span<const std::byte> decode(std::string_view payload) { return decoder_.decode(payload); }

 private:
  ProtobufForm form_;
  MessageDecoder decoder_;
};

}  // namespace takt::detail
