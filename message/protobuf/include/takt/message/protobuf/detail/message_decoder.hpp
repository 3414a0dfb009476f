#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <takt/message/detail/protobuf_schema.hpp>
#include <takt/message/protobuf/detail/protobuf_form.hpp>

namespace takt::detail {

class FieldBinding;

/// What the writer of some payloads says of them.
struct PayloadFormat {
  std::string encoding;               ///< `protobuf`, `json`, or any other for plain bytes.
  std::optional<NamedSchema> schema;  ///< Needed for `protobuf`.
  std::optional<std::string> units;   ///< As ProtobufForm::units() gives them, if they are known.
};

/// Turns payloads of one format into messages of a type, as they lie in a lane.
class MessageDecoder {
 public:
  /// Throws std::runtime_error if the format cannot give that type.
  MessageDecoder(const MessageType& type, const PayloadFormat& format);
  MessageDecoder(const MessageDecoder&) = delete;
  MessageDecoder& operator=(const MessageDecoder&) = delete;
  ~MessageDecoder();

  /// Valid until the next call. Throws std::runtime_error if the payload is no such message.
  std::span<const std::byte> decode(std::string_view payload);

  /// A clause for each field that does not arrive as it was recorded.
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  void parse_with(const NamedSchema& schema);
  void expect_run(const NamedSchema& schema);
  void parse(std::string_view payload);

  const MessageType& type_;
  ProtobufForm form_;
  bool json_;
  bool own_schema_ = false;  ///< It is the one that this type would be recorded with, units too.
  std::optional<ProtobufSchema> schema_;
  std::unique_ptr<google::protobuf::Message> parsed_;  ///< Null if payloads pass as they are.
  std::unique_ptr<FieldBinding> binding_;
  std::string message_;
  std::vector<std::string> warnings_;
};

}  // namespace takt::detail
