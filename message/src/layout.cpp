#include <cmath>
#include <cstdint>
#include <cstring>
#include <string>
#include <utility>

#include <takt/message/detail/layout_walk.hpp>
#include <takt/message/detail/reflection.hpp>

namespace takt::detail {
namespace {

/// Stores an integer of `size` bytes, if `number` is one from `least` to `most`.
template <class Integer>
bool store_integer(long double number, Integer least, Integer most, std::byte* value,
                   std::size_t size) {
  if (!(number >= least && number <= most)) {
    return false;
  }
  const auto integer = static_cast<Integer>(number);
  std::memcpy(value, &integer, size);
  return integer == number;
}

template <class Floating>
bool store_floating(long double number, std::byte* value) {
  const auto rounded = static_cast<Floating>(number);
  std::memcpy(value, &rounded, sizeof rounded);
  return !std::isinf(rounded) || std::isinf(number);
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

bool BooleanView::store(long double number, std::byte* value) const {
  return store_integer<std::int64_t>(number, 0, 1, value, layout.size);
}

bool SignedView::store(long double number, std::byte* value) const {
  const std::int64_t most = INT64_MAX >> (64 - 8 * layout.size);
  return store_integer(number, -most - 1, most, value, layout.size);
}

bool UnsignedView::store(long double number, std::byte* value) const {
  const std::uint64_t most = UINT64_MAX >> (64 - 8 * layout.size);
  return store_integer<std::uint64_t>(number, 0, most, value, layout.size);
}

bool FloatingView::store(long double number, std::byte* value) const {
  if (is_long_double()) {
    return store_floating<long double>(number, value);
  }
  return is_float() ? store_floating<float>(number, value) : store_floating<double>(number, value);
}

}  // namespace takt::detail
