#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include <takt/message/detail/protobuf_module.hpp>

namespace google::protobuf {
class Message;
}

namespace takt::detail {

/// A protobuf message type that is known only by its FileDescriptorSet.
class ProtobufSchema final : public ProtobufJsonMapping {
 public:
  /// Throws std::runtime_error if `files` is malformed or lacks the message.
  ProtobufSchema(const std::string& full_name, const std::string& files);
  ~ProtobufSchema() override;

  const google::protobuf::Message& prototype() const;

  std::string to_json(std::span<const std::byte> message) const override;
  /// Ignores fields that the type lacks.
  std::string from_foreign_json(std::string_view json) const;
  std::string from_json(std::string_view json) const override;
  void check_names(const JsonValue& json) const override;

 private:
  struct Descriptors;
  std::unique_ptr<Descriptors> descriptors_;
};

}  // namespace takt::detail
