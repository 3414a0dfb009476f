#include <stdexcept>

#include <fmt/format.h>

#include <takt/core/detail/text.hpp>
#include <takt/message/detail/field_binding.hpp>
#include <takt/message/detail/json.hpp>
#include <takt/message/detail/json_source.hpp>
#include <takt/message/detail/protobuf_module.hpp>

#include "base64.hpp"

namespace takt::detail {

std::vector<std::byte> message_from_json(const MessageType& type, std::string_view json) {
  if (!type.portable) {
    throw std::runtime_error{fmt::format("a {} cannot be made from JSON, because {}",
                                         quote(type.name), type.why_unportable)};
  }
  const JsonValue value = parse_json(json);
  if (type.encoding == Encoding::object) {
    FieldBinding binding{type.layout, json_source(JsonDialect::takt), {.refuse_unknown = true}};
    const std::span<const std::byte> object = binding.fill({&value});
    return {object.begin(), object.end()};
  }
  std::string message;
  if (type.encoding == Encoding::protobuf) {
    const auto mapping = protobuf_module().json_mapping(type);
    mapping->check_names(value);
    message = mapping->from_json(json);
  } else if (value.kind != JsonValue::Kind::string) {
    throw std::runtime_error{"the message must be a string, in double quotes"};
  } else if (type.encoding == Encoding::text) {
    message = value.text;
  } else if (!decode_base64(value.text, message)) {
    throw std::runtime_error{"the message must be base64, not " + quote(value.text)};
  }
  const std::span<const std::byte> bytes = std::as_bytes(std::span{message});
  return {bytes.begin(), bytes.end()};
}

}  // namespace takt::detail
