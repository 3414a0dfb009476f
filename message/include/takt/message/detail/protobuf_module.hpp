#pragma once

// All that the rest of Takt asks of libprotobuf without linking it. message/protobuf/ provides it.

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <takt/message/detail/message_type.hpp>
#include <takt/message/detail/module.hpp>

namespace takt::detail {

struct JsonValue;

/// Protobuf's own JSON mapping of one type. Each function throws std::runtime_error on bad input.
class ProtobufJsonMapping {
 public:
  virtual ~ProtobufJsonMapping() = default;

  /// With the fields' own names, and their defaults.
  virtual std::string to_json(std::span<const std::byte> message) const = 0;
  virtual std::string from_json(std::string_view json) const = 0;
  /// Refuses a field that the type lacks in the words of a FieldBinding, with the nearest name.
  virtual void check_names(const JsonValue& json) const = 0;
};

class ProtobufModule : public Module {
 public:
  /// The FileDescriptorSet, imports first, of a generated message that this process has loaded.
  virtual std::optional<std::string> generated_schema(std::string_view full_name) const = 0;
  /// For suggestions. Empty with a protobuf older than 3.21.
  virtual std::vector<std::string> generated_names() const = 0;

  /// Throws std::runtime_error if the type's schema is malformed.
  virtual std::unique_ptr<ProtobufJsonMapping> json_mapping(const MessageType& type) const = 0;

  /// Protobuf aborts when a library brings generated code that it has already. While `load` runs,
  /// the process instead ends with status 2, after protobuf's own words and `advice`.
  ///
  /// Threads: one at a time.
  virtual void advise_on_clash(const std::string& advice,
                               const std::function<void()>& load) const = 0;

 protected:
  ProtobufModule() : Module{"protobuf"} {}
};

/// Loads the module. Throws MissingModule.
const ProtobufModule& protobuf_module();

/// Loads the module. Null if it is missing, since a program may use libprotobuf for its own ends.
const ProtobufModule* try_protobuf_module();

/// Whether the path or the SONAME is that of libprotobuf.
bool is_libprotobuf(std::string_view file);

/// Whether this process has libprotobuf, without which it has no generated message.
bool process_has_protobuf();

/// The well-known types need no generated code, because they are in libprotobuf itself.
inline bool may_be_protobuf_message(std::string_view name) {
  return name.starts_with("google.protobuf.") || process_has_protobuf();
}

}  // namespace takt::detail
