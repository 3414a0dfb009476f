#include <algorithm>
#include <map>

#include <google/protobuf/descriptor.pb.h>

#include <takt/message/protobuf/detail/protobuf_form.hpp>

#include "field_units.hpp"

namespace takt::detail {
namespace {

using MessageProto = google::protobuf::DescriptorProto;
using FieldProto = google::protobuf::FieldDescriptorProto;

/// Longer arrays of bytes are images and the like, which nobody plots element by element.
constexpr std::size_t longest_plotted_bytes = 256;

Layout struct_around(Layout value, const char* field) {
  Layout wrapper{.kind = ValueKind::structure, .size = value.size};
  value.name = field;
  wrapper.parts.push_back(std::move(value));
  return wrapper;
}

/// Protobuf has no list of lists, and Foxglove refuses a list of `bytes`.
void wrap_inner_arrays(Layout& layout) {
  if (is_recorded_as_list(layout) && layout.parts.front().kind == ValueKind::array &&
      !is_character_array(layout.parts.front())) {
    layout.parts.front() = struct_around(std::move(layout.parts.front()), "items");
  }
  for (Layout& part : layout.parts) {
    wrap_inner_arrays(part);
  }
}

std::string recorded_type_name(std::string_view name) {
  static const std::map<std::string_view, const char*> built_in{
      {"text", "takt.Text"},   {"bytes", "takt.Bytes"},   {"bool", "takt.Bool"},
      {"int64", "takt.Int64"}, {"uint64", "takt.UInt64"}, {"double", "takt.Double"}};
  if (const auto found = built_in.find(name); found != built_in.end()) {
    return found->second;
  }
  std::string full_name;
  for (std::size_t dot = name.find('.'); dot != std::string_view::npos; dot = name.find('.')) {
    full_name += protobuf_identifier(name.substr(0, dot)) + ".";
    name.remove_prefix(dot + 1);
  }
  return full_name + protobuf_identifier(name);
}

FieldProto::Type protobuf_type_of(const Layout& value) {
  switch (value.kind) {
    case ValueKind::boolean:
      return FieldProto::TYPE_BOOL;
    case ValueKind::signed_integer:
      return value.size <= 4 ? FieldProto::TYPE_SINT32 : FieldProto::TYPE_SINT64;
    case ValueKind::unsigned_integer:
      return value.size <= 4 ? FieldProto::TYPE_UINT32 : FieldProto::TYPE_UINT64;
    case ValueKind::floating:
      return value.size == sizeof(float) ? FieldProto::TYPE_FLOAT : FieldProto::TYPE_DOUBLE;
    case ValueKind::structure:
      return FieldProto::TYPE_MESSAGE;
    case ValueKind::character:
    case ValueKind::string:
      return FieldProto::TYPE_STRING;
    default:
      return is_character_array(value) ? FieldProto::TYPE_STRING : FieldProto::TYPE_BYTES;
  }
}

/// `name`, lengthened until nothing in `message` has it.
std::string unused_name(const MessageProto& message, std::string name) {
  const auto has_name = [&](const auto& member) { return member.name() == name; };
  while (std::ranges::any_of(message.field(), has_name) ||
         std::ranges::any_of(message.nested_type(), has_name)) {
    name += '_';
  }
  return name;
}

void describe_fields(const Layout& layout, const std::string& full_name, MessageProto& message) {
  for (const Layout& part : layout.parts) {
    const std::string name = unused_name(message, protobuf_identifier(part.name));
    message.add_field()->set_name(name);
  }
  int number = 0;
  for (const Layout& part : layout.parts) {
    const bool list = is_recorded_as_list(part);
    const Layout& value = list ? part.parts.front() : part;
    FieldProto& field = *message.mutable_field(number);
    field.set_number(++number);
    field.set_label(list ? FieldProto::LABEL_REPEATED : FieldProto::LABEL_OPTIONAL);
    field.set_type(protobuf_type_of(value));
    if (value.kind == ValueKind::structure) {
      const std::string name = unused_name(message, "Of_" + field.name());
      MessageProto& nested = *message.add_nested_type();
      nested.set_name(name);
      field.set_type_name(std::string{full_name}.append(".").append(name));
      describe_fields(value, field.type_name(), nested);
    } else if (list && !is_recorded_as_run(value)) {
      field.mutable_options()->set_packed(true);
    }
  }
}

}  // namespace

std::string protobuf_identifier(std::string_view name) {
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  std::string identifier = name.empty() || is_digit(name.front()) ? "_" : "";
  for (const char c : name) {
    const bool letter = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
    identifier += letter || is_digit(c) ? c : '_';
  }
  return identifier;
}

bool is_recorded_as_run(const Layout& layout) {
  if (layout.kind != ValueKind::array) {
    return layout.kind == ValueKind::character;
  }
  const Layout& element = layout.parts.front();
  return element.kind == ValueKind::character ||
         (element.kind == ValueKind::unsigned_integer && element.size == 1 &&
          layout.size > longest_plotted_bytes);
}

ProtobufForm::ProtobufForm(const MessageType& type) : type_{&type}, layout_{type.layout} {
  if (type.encoding == Encoding::text) {
    layout_.kind = ValueKind::string;
  }
  if (layout_.kind != ValueKind::structure) {
    layout_ = struct_around(std::move(layout_), "value");
  }
  wrap_inner_arrays(layout_);
}

// The syntax is proto2, whose parsers do not refuse a string for being other than UTF-8.
NamedSchema ProtobufForm::schema() const {
  if (type_->encoding == Encoding::protobuf) {
    return {type_->name, type_->schema};
  }
  const std::string name = recorded_type_name(type_->name);
  const std::size_t dot = name.rfind('.');
  google::protobuf::FileDescriptorSet files;
  google::protobuf::FileDescriptorProto& file = *files.add_file();
  file.set_name(name + ".proto");
  if (dot != std::string::npos) {
    file.set_package(name.substr(0, dot));
  }
  MessageProto& message = *file.add_message_type();
  message.set_name(dot == std::string::npos ? name : name.substr(dot + 1));
  describe_fields(layout_, "." + name, message);
  return {name, files.SerializeAsString()};
}

std::string ProtobufForm::units() const {
  return format_units(units_of(layout_));
}

}  // namespace takt::detail
