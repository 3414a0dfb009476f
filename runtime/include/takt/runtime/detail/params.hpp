#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <type_traits>

#include <takt/config/detail/convert.hpp>
#include <takt/message/detail/reflection.hpp>

namespace takt::detail {

/// The type of a parameter whose default is a `T`.
template <class T>
using ParamType = std::conditional_t<std::is_convertible_v<T, std::string_view>, std::string,
                                     std::conditional_t<DurationLike<T>, Duration, T>>;

// Each reports its own mistakes, and leaves what it could not read as it was.

template <class T>
void read_param(const Value& value, const std::string& what, Diagnostics& diagnostics, T& result) {
  if constexpr (std::is_same_v<T, Value>) {
    result = value;
  } else if constexpr (is_std_array<T>) {
    if (!expect_kind(value, Value::Kind::list, what, diagnostics)) {
      return;
    }
    if (value.items.size() != result.size()) {
      diagnostics.error(value.at, what + " needs " + std::to_string(result.size()) +
                                      " values, not " + std::to_string(value.items.size()));
      return;
    }
    for (std::size_t i = 0; i < result.size(); ++i) {
      read_param(value.items[i], what, diagnostics, result[i]);
    }
  } else if constexpr (requires { typename T::mapped_type; }) {
    if (expect_kind(value, Value::Kind::map, what, diagnostics)) {
      result.clear();
      for (const Entry& entry : value.entries) {
        read_param(entry.value, what, diagnostics, result[entry.name.value_or("")]);
      }
    }
  } else if constexpr (ContainerLike<T> && !std::is_same_v<T, std::string>) {
    if (expect_kind(value, Value::Kind::list, what, diagnostics)) {
      result.clear();
      for (const Value& item : value.items) {
        typename T::value_type element{};
        read_param(item, what, diagnostics, element);
        result.insert(result.end(), std::move(element));
      }
    }
  } else {
    result = convert<T>(value, what, diagnostics).value_or(result);
  }
}

}  // namespace takt::detail
