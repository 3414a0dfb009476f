#pragma once

#include <concepts>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include <takt/config/detail/diagnostics.hpp>
#include <takt/config/detail/scalars.hpp>
#include <takt/config/value.hpp>

// Strict conversions of a Value. Each reports its own mistake, starting with `what` (such as
// "parameter 'gain'"), and then returns nothing.

namespace takt::detail {

/// The entry of that name, or null.
const Entry* find_entry(const std::vector<Entry>& entries, std::string_view name);

/// Whether the value is of that kind. Null passes for an empty list or map.
bool expect_kind(const Value& value, Value::Kind kind, std::string_view what,
                 Diagnostics& diagnostics);

/// A scalar through `parse`, which takes its text and returns a Parsed.
template <class Parse>
auto convert_with(const Parse& parse, const Value& value, std::string_view what,
                  Diagnostics& diagnostics) -> decltype(parse(value.text).value) {
  if (!expect_kind(value, Value::Kind::scalar, what, diagnostics)) {
    return std::nullopt;
  }
  auto parsed = parse(value.text);
  if (!parsed.value) {
    diagnostics.error(value.at, std::string{what} + ": " + parsed.error, parsed.fix);
  }
  return parsed.value;
}

/// For bool, integers, floating-point numbers, std::string, Duration and Period.
template <class T>
auto parse_as(std::string_view text) {
  using Limits = std::numeric_limits<T>;
  if constexpr (std::same_as<T, bool>) {
    return parse_bool(text);
  } else if constexpr (std::signed_integral<T>) {
    return parse_signed(text, Limits::min(), Limits::max());
  } else if constexpr (std::unsigned_integral<T>) {
    return parse_unsigned(text, 0, Limits::max());
  } else if constexpr (std::floating_point<T>) {
    return parse_double(text);
  } else if constexpr (std::same_as<T, Duration>) {
    return parse_duration(text);
  } else if constexpr (std::same_as<T, Period>) {
    return parse_period(text);
  } else {
    static_assert(std::same_as<T, std::string>, "a scalar cannot be read as this type");
    return Parsed<std::string>{std::string{text}};
  }
}

template <class T>
std::optional<T> convert(const Value& value, std::string_view what, Diagnostics& diagnostics) {
  const auto wide = convert_with(parse_as<T>, value, what, diagnostics);
  return wide ? std::optional<T>{static_cast<T>(*wide)} : std::nullopt;
}

}  // namespace takt::detail
