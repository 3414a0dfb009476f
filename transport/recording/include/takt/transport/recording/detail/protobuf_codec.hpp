#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string_view>

#include <takt/message/detail/message_type.hpp>

namespace takt::detail {

/// Messages of one type, to and from the protobuf form that they have in a recording. A result is
/// valid until the next call.
class ProtobufCodec {
 public:
  /// `type` must outlive this.
  explicit ProtobufCodec(const MessageType& type);
  ~ProtobufCodec();

  std::string_view encode(std::span<const std::byte> message);

  /// Throws std::runtime_error if the payload is no such message.
  std::span<const std::byte> decode(std::string_view payload);

 private:
  struct Forms;
  std::unique_ptr<Forms> forms_;
};

}  // namespace takt::detail
