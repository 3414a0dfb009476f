#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <takt/message/detail/field_binding.hpp>
#include <takt/message/protobuf/detail/protobuf_form.hpp>
#include <takt/message/protobuf/detail/protobuf_schema.hpp>

namespace takt::detail {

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
  std::vector<std::string> warnings() const;

 private:
  void bind_fields(const PayloadFormat& format);
  void expect_run(const NamedSchema& schema);
  const google::protobuf::Message& parse_with(const NamedSchema& schema);
  const google::protobuf::Message& parse(std::string_view payload);

  ProtobufForm form_;
  bool json_;
  bool own_schema_ = false;  ///< It is the one that this type would be encoded with, units too.
  std::optional<ProtobufSchema> schema_;
  std::unique_ptr<google::protobuf::Message> parsed_;
  std::optional<FieldBinding> binding_;  ///< Only for an object.
  std::string message_;
};

}  // namespace takt::detail
