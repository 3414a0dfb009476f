#include <cstring>
#include <string>
#include <utility>

#include <takt/message/detail/layout.hpp>
#include <takt/message/detail/reflection.hpp>

namespace takt::detail {
namespace {

template <class Scalar>
Scalar load_scalar(const std::byte* value) {
  Scalar scalar{};
  std::memcpy(&scalar, value, sizeof scalar);
  return scalar;
}

}  // namespace

Layout struct_layout(const char* name, std::size_t size,
                     std::initializer_list<FieldDeclaration> fields, void (*construct)(void*)) {
  Layout layout{
      .kind = ValueKind::structure, .size = size, .type_name = name, .construct = construct};
  for (const FieldDeclaration& field : fields) {
    Layout& part = layout.parts.emplace_back(field.layout());
    part.name = field.name;
    part.offset = field.offset;
  }
  return layout;
}

Layout array_layout(std::size_t size, Layout element) {
  Layout layout{.kind = ValueKind::array, .size = size};
  layout.parts.push_back(std::move(element));
  return layout;
}

Layout duration_layout(Layout count, std::intmax_t numerator, std::intmax_t denominator) {
  count.type_name = std::to_string(numerator) + "/" + std::to_string(denominator) + " s";
  return count;
}

std::uint64_t load_unsigned(const Layout& layout, const std::byte* value) {
  switch (layout.size) {
    case 1:
      return load_scalar<std::uint8_t>(value);
    case 2:
      return load_scalar<std::uint16_t>(value);
    case 4:
      return load_scalar<std::uint32_t>(value);
    default:
      return load_scalar<std::uint64_t>(value);
  }
}

std::int64_t load_signed(const Layout& layout, const std::byte* value) {
  const std::size_t unused_bits = 64 - 8 * layout.size;
  return static_cast<std::int64_t>(load_unsigned(layout, value) << unused_bits) >> unused_bits;
}

double load_floating(const Layout& layout, const std::byte* value) {
  if (layout.size == sizeof(float)) {
    return load_scalar<float>(value);
  }
  if (layout.size == sizeof(double)) {
    return load_scalar<double>(value);
  }
  return static_cast<double>(load_scalar<long double>(value));
}

}  // namespace takt::detail
