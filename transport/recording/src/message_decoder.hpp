#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <takt/message/detail/protobuf_schema.hpp>

#include "field_binding.hpp"
#include "recorded_form.hpp"

namespace takt::detail {

/// Turns one MCAP channel's payloads into messages of a type, as they lie in a lane.
class MessageDecoder {
 public:
  /// `schema` may be null. Throws std::runtime_error if the channel cannot give that type.
  MessageDecoder(const MessageType& type, const McapChannel& channel, const McapSchema* schema);
  MessageDecoder(const MessageDecoder&) = delete;
  MessageDecoder& operator=(const MessageDecoder&) = delete;

  /// Valid until the next call. Throws std::runtime_error if the payload is no such message.
  std::span<const std::byte> decode(std::string_view payload);

  /// A clause for each field that does not arrive as it was recorded.
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  void parse_with(const McapSchema& schema);
  void expect_run(const McapSchema& schema);
  void parse(std::string_view payload);

  const MessageType& type_;
  RecordedForm form_;
  bool json_;
  bool own_schema_ = false;  ///< It is the one that this type would be recorded with, units too.
  std::optional<ProtobufSchema> schema_;
  std::unique_ptr<google::protobuf::Message> parsed_;  ///< Null if payloads pass as they are.
  std::optional<FieldBinding> binding_;
  std::string message_;
  std::vector<std::string> warnings_;
};

}  // namespace takt::detail
