#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace google::protobuf {
class Message;
}

namespace takt::detail {

/// The FileDescriptorSet, imports first, of a generated message that this process has loaded.
std::optional<std::string> generated_protobuf_schema(std::string_view full_name);

std::vector<std::string> generated_protobuf_names();

/// Protobuf aborts when a library brings generated code that it has already. While this lives, the
/// process instead ends with status 2, after protobuf's own words and `advice`.
///
/// Threads: one of these at a time.
class ProtobufClashAdvice {
 public:
  explicit ProtobufClashAdvice(std::string advice);
  ProtobufClashAdvice(const ProtobufClashAdvice&) = delete;
  ProtobufClashAdvice& operator=(const ProtobufClashAdvice&) = delete;
  ~ProtobufClashAdvice();
};

/// A protobuf message type that is known only by its FileDescriptorSet.
class ProtobufSchema {
 public:
  /// Throws std::runtime_error if `files` is malformed or lacks the message.
  ProtobufSchema(const std::string& full_name, const std::string& files);
  ~ProtobufSchema();

  const google::protobuf::Message& prototype() const;

  /// With the fields' own names, and their defaults. Throws std::runtime_error on other bytes.
  std::string to_json(std::span<const std::byte> message) const;

 private:
  struct Descriptors;
  std::unique_ptr<Descriptors> descriptors_;
};

}  // namespace takt::detail
