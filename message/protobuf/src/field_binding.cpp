#include "field_binding.hpp"

#include <array>
#include <cmath>
#include <cstring>
#include <numeric>
#include <stdexcept>

#include <fmt/format.h>
#include <google/protobuf/descriptor.h>

#include <takt/message/protobuf/detail/protobuf_form.hpp>

namespace takt::detail {
namespace {

using Source = google::protobuf::FieldDescriptor;

/// Is aligned for any message.
struct alignas(128) WidestSlot {
  std::array<std::byte, 128> bytes;
};

[[noreturn]] void refuse_field(const Layout& field, std::string_view fault) {
  throw std::runtime_error{fmt::format("the field '{}' {}", field.name, fault)};
}

const Layout& value_layout(const Layout& field) {
  return is_recorded_as_list(field) ? field.parts.front() : field;
}

bool can_supply(const Source& source, const Layout& value, bool is_time) {
  const Source::CppType type = source.cpp_type();
  if (value.kind == ValueKind::structure) {
    return type == Source::CPPTYPE_MESSAGE;
  }
  if (is_recorded_as_run(value)) {
    return type == Source::CPPTYPE_STRING;
  }
  if (type == Source::CPPTYPE_FLOAT || type == Source::CPPTYPE_DOUBLE) {
    return is_time || value.kind == ValueKind::floating;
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
  if (!(number >= INT64_MIN && number <= UINT64_MAX)) {
    return false;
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
                           const Rules& rules, std::vector<std::string>& warnings,
                           const std::string& prefix)
    : layout_{&layout}, require_presence_{rules.require_presence} {
  // The struct around a bare value has no name, and takes a message's only field under any name.
  const bool bare = layout.type_name.empty() && message.field_count() == 1;
  for (const Layout& field : layout.parts) {
    const Source* source =
        bare ? message.field(0) : message.FindFieldByName(protobuf_identifier(field.name));
    if (source == nullptr) {
      absent_.push_back(&field);
      lacks_any_ = true;
      warnings.push_back(fmt::format(
          "the field '{}{}' was not recorded, and takes its default value", prefix, field.name));
      continue;
    }
    const Layout& value = value_layout(field);
    const std::string path = prefix + source->name();
    const std::optional<Scale> scale = scale_of(value, path, rules, warnings);
    if (source->is_repeated() != is_recorded_as_list(field) ||
        !can_supply(*source, value, scale.has_value())) {
      refuse_field(field,
                   fmt::format("was recorded as {}{}", source->is_repeated() ? "repeated " : "",
                               source->type_name()));
    }
    fields_.push_back({&field, source, scale, {}});
    if (value.kind == ValueKind::structure) {
      const FieldBinding& nested = fields_.back().nested.emplace_back(
          value, *source->message_type(), rules, warnings, path + ".");
      lacks_any_ = lacks_any_ || nested.lacks_any_;
    }
  }
  // A message that shares no field with the struct is of another type, and not an older one.
  const bool unrelated = prefix.empty() && message.field_count() > 0;
  if (fields_.empty() && !absent_.empty() && (unrelated || layout.type_name.empty())) {
    refuse_field(*absent_.front(), "was not recorded, nor was any other");
  }
}

std::optional<FieldBinding::Scale> FieldBinding::scale_of(const Layout& value,
                                                          const std::string& path,
                                                          const Rules& rules,
                                                          std::vector<std::string>& warnings) {
  const std::optional<TimeUnit> wanted = unit_of(value);
  if (!rules.units || !rules.units->contains(path)) {
    if (wanted) {
      warnings.push_back(
          fmt::format("the field '{}' was recorded without its unit, and is taken to count {}",
                      path, format_unit(*wanted)));
    }
    return std::nullopt;
  }
  const TimeUnit recorded = rules.units->at(path);
  if (!wanted) {
    warnings.push_back(fmt::format("the field '{}' has no unit now, and counts {} as recorded",
                                   path, format_unit(recorded)));
    return std::nullopt;
  }
  if (recorded != *wanted) {
    warnings.push_back(fmt::format("the field '{}' is converted from {} to {}", path,
                                   format_unit(recorded), format_unit(*wanted)));
  }
  const auto reduced = [](std::int64_t number, std::int64_t other) {
    const std::int64_t quotient = number / std::gcd(number, other);
    return static_cast<long double>(quotient);
  };
  return Scale{reduced(recorded.numerator, wanted->numerator) *
                   reduced(wanted->denominator, recorded.denominator),
               reduced(wanted->numerator, recorded.numerator) *
                   reduced(recorded.denominator, wanted->denominator)};
}

void FieldBinding::set_defaults(std::byte* object, const std::byte* defaults) const {
  if (!lacks_any_) {
    return;
  }
  std::vector<WidestSlot> made;
  if (defaults == nullptr && layout_->construct != nullptr) {
    made.resize(layout_->size / sizeof(WidestSlot) + 1);
    layout_->construct(made.data());
    defaults = reinterpret_cast<const std::byte*>(made.data());
  }
  for (const Layout* field : absent_) {
    if (defaults == nullptr) {
      refuse_field(*field, "was not recorded, and its struct has no default constructor");
    }
    std::memcpy(object + field->offset, defaults + field->offset, field->size);
  }
  for (const Field& field : fields_) {
    const std::size_t end = field.layout->offset + field.layout->size;
    for (std::size_t at = field.layout->offset; !field.nested.empty() && at < end;
         at += value_layout(*field.layout).size) {
      field.nested.front().set_defaults(object + at, defaults != nullptr ? defaults + at : nullptr);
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
  } else {
    long double number = number_in(message, field.source, index);
    if (field.scale) {
      number = number * field.scale->times / field.scale->over;
      number = layout.kind == ValueKind::floating ? number : std::round(number);
    }
    if (!store_number(number, layout, value)) {
      refuse_field(*field.layout, fmt::format("cannot hold {:.0f}", number));
    }
  }
}

}  // namespace takt::detail
