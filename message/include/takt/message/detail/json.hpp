#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include <takt/message/detail/message_type.hpp>

namespace takt::detail {

/// Appends `text` as a JSON string, quotes included. Control characters are escaped, so the result
/// is one line and safe on a terminal. A byte that is not UTF-8 becomes U+FFFD.
void append_json_string(std::string& out, std::string_view text);
std::string json_string(std::string_view text);

class ProtobufSchema;

/// Prints messages of one type as JSON.
class JsonPrinter {
 public:
  /// `type` must outlive the printer. Throws std::runtime_error if its schema is malformed.
  explicit JsonPrinter(const MessageType& type);

  /// Appends one value, with no newline, for a message as it lies in a lane. Throws
  /// std::runtime_error, and appends nothing, if the bytes are not such a message.
  void append(std::string& out, std::span<const std::byte> message) const;

 private:
  const MessageType* type_;
  std::shared_ptr<const ProtobufSchema> schema_;
};

}  // namespace takt::detail
