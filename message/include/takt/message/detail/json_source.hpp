#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include <takt/message/detail/field_source.hpp>

namespace takt::detail {

struct JsonValue {
  enum class Kind : std::uint8_t { null, boolean, number, string, array, object };

  Kind kind = Kind::null;
  /// A number stays text until its field is known, so that it is rounded only once.
  std::string text;
  std::string key;  ///< As a member of an object.
  std::vector<JsonValue> parts;
};

/// Throws std::runtime_error unless `json` is one value, nested at most 128 deep.
JsonValue parse_json(std::string_view json);

enum class JsonDialect : std::uint8_t {
  takt,      ///< What JsonPrinter prints.
  protobuf,  ///< Protobuf's mapping, in which names may be lowerCamelCase and a bool a string.
};

/// The source for a FieldBinding whose fill() gets the address of a JsonValue as the `holder`.
std::unique_ptr<FieldSource> json_source(JsonDialect dialect);

}  // namespace takt::detail
