#include "field_binding.hpp"

#include <cstring>
#include <stdexcept>

#include <fmt/format.h>
#include <google/protobuf/descriptor.h>

#include "recorded_form.hpp"

namespace takt::detail {
namespace {

using Source = google::protobuf::FieldDescriptor;

[[noreturn]] void refuse_field(const Layout& field, std::string_view fault) {
  throw std::runtime_error{fmt::format("the field '{}' {}", field.name, fault)};
}

const Layout& value_layout(const Layout& field) {
  return is_recorded_as_list(field) ? field.parts.front() : field;
}

bool can_supply(const Source& source, const Layout& value) {
  const Source::CppType type = source.cpp_type();
  if (value.kind == ValueKind::structure) {
    return type == Source::CPPTYPE_MESSAGE;
  }
  if (is_recorded_as_run(value)) {
    return type == Source::CPPTYPE_STRING;
  }
  if (type == Source::CPPTYPE_FLOAT || type == Source::CPPTYPE_DOUBLE) {
    return value.kind == ValueKind::floating;
  }
  return type != Source::CPPTYPE_MESSAGE && type != Source::CPPTYPE_STRING;
}

/// A long double holds every 64-bit integer exactly, on x86-64 and on ARM64.
long double number_in(const google::protobuf::Message& message, const Source* field, int index) {
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  const auto get = [&](auto single, auto repeated) {
    return static_cast<long double>(index < 0 ? (reflection.*single)(message, field)
                                              : (reflection.*repeated)(message, field, index));
  };
  using google::protobuf::Reflection;
  switch (field->cpp_type()) {
    case Source::CPPTYPE_BOOL:
      return get(&Reflection::GetBool, &Reflection::GetRepeatedBool);
    case Source::CPPTYPE_ENUM:
      return get(&Reflection::GetEnumValue, &Reflection::GetRepeatedEnumValue);
    case Source::CPPTYPE_INT32:
      return get(&Reflection::GetInt32, &Reflection::GetRepeatedInt32);
    case Source::CPPTYPE_INT64:
      return get(&Reflection::GetInt64, &Reflection::GetRepeatedInt64);
    case Source::CPPTYPE_UINT32:
      return get(&Reflection::GetUInt32, &Reflection::GetRepeatedUInt32);
    case Source::CPPTYPE_UINT64:
      return get(&Reflection::GetUInt64, &Reflection::GetRepeatedUInt64);
    case Source::CPPTYPE_FLOAT:
      return get(&Reflection::GetFloat, &Reflection::GetRepeatedFloat);
    default:
      return get(&Reflection::GetDouble, &Reflection::GetRepeatedDouble);
  }
}

template <class Number>
void store_as(long double number, std::byte* value, std::size_t size) {
  const auto converted = static_cast<Number>(number);
  std::memcpy(value, &converted, size);
}

/// False if the number does not fit.
bool store_number(long double number, const Layout& layout, std::byte* value) {
  if (layout.kind == ValueKind::floating) {
    const auto store = layout.size == sizeof(float)    ? &store_as<float>
                       : layout.size == sizeof(double) ? &store_as<double>
                                                       : &store_as<long double>;
    store(number, value, layout.size);
    return true;
  }
  (number < 0 ? &store_as<std::int64_t> : &store_as<std::uint64_t>)(number, value, layout.size);
  if (layout.kind == ValueKind::boolean) {
    return number == 0 || number == 1;
  }
  return number == (layout.kind == ValueKind::signed_integer
                        ? static_cast<long double>(load_signed(layout, value))
                        : static_cast<long double>(load_unsigned(layout, value)));
}

}  // namespace

FieldBinding::FieldBinding(const Layout& layout, const google::protobuf::Descriptor& message,
                           bool require_presence)
    : require_presence_{require_presence} {
  // The struct around a bare value has no name, and takes a message's only field under any name.
  const bool bare = layout.type_name.empty() && message.field_count() == 1;
  for (const Layout& field : layout.parts) {
    const Source* source =
        bare ? message.field(0) : message.FindFieldByName(protobuf_identifier(field.name));
    if (source == nullptr) {
      refuse_field(field, "was not recorded");
    }
    const Layout& value = value_layout(field);
    if (source->is_repeated() != is_recorded_as_list(field) || !can_supply(*source, value)) {
      refuse_field(field,
                   fmt::format("was recorded as {}{}", source->is_repeated() ? "repeated " : "",
                               source->type_name()));
    }
    fields_.push_back({&field, source, {}});
    if (value.kind == ValueKind::structure) {
      fields_.back().nested.emplace_back(value, *source->message_type(), require_presence);
    }
  }
}

void FieldBinding::fill(const google::protobuf::Message& message, std::byte* object) const {
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  for (const Field& field : fields_) {
    const Layout& layout = *field.layout;
    std::byte* const value = object + layout.offset;
    if (!field.source->is_repeated()) {
      if (require_presence_ && !reflection.HasField(message, field.source)) {
        refuse_field(layout, "is missing");
      }
      fill_value(field, message, -1, value);
      continue;
    }
    const auto count = static_cast<std::size_t>(reflection.FieldSize(message, field.source));
    if (count != element_count(layout)) {
      refuse_field(layout, fmt::format("has {} elements, not {}", count, element_count(layout)));
    }
    for (std::size_t i = 0; i < count; ++i) {
      fill_value(field, message, static_cast<int>(i), value + i * layout.parts.front().size);
    }
  }
}

void FieldBinding::fill_value(const Field& field, const google::protobuf::Message& message,
                              int index, std::byte* value) {
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  const Layout& layout = value_layout(*field.layout);
  if (layout.kind == ValueKind::structure) {
    field.nested.front().fill(index < 0
                                  ? reflection.GetMessage(message, field.source)
                                  : reflection.GetRepeatedMessage(message, field.source, index),
                              value);
  } else if (is_recorded_as_run(layout)) {
    std::string scratch;
    const std::string& bytes =
        index < 0 ? reflection.GetStringReference(message, field.source, &scratch)
                  : reflection.GetRepeatedStringReference(message, field.source, index, &scratch);
    if (bytes.size() > layout.size) {
      refuse_field(*field.layout,
                   fmt::format("has {} bytes, but holds {}", bytes.size(), layout.size));
    }
    std::memcpy(value, bytes.data(), bytes.size());
    std::memset(value + bytes.size(), 0, layout.size - bytes.size());
  } else if (const long double number = number_in(message, field.source, index);
             !store_number(number, layout, value)) {
    refuse_field(*field.layout, fmt::format("cannot hold {:.0f}", number));
  }
}

}  // namespace takt::detail
