#pragma once

#include <concepts>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>

#include <takt/config/detail/position.hpp>

namespace takt {

/// A value that may be left out, and where it was written.
///
/// One that was written wrongly, and has been reported, has a position and no value.
template <class T>
struct Setting : std::optional<T> {
  Setting() = default;
  Setting(std::optional<T> read, detail::Position where)
      : std::optional<T>{std::move(read)}, at{std::move(where)} {}

  template <class From>
    requires(!std::same_as<std::remove_cvref_t<From>, Setting> && std::convertible_to<From, T>)
  Setting(From&& from)  // NOLINT(bugprone-forwarding-reference-overload): it is constrained.
      : std::optional<T>{std::in_place, std::forward<From>(from)} {}

  bool written() const { return this->has_value() || at.known(); }
  bool faulty() const { return !this->has_value() && at.known(); }

  detail::Position at;
};

using Name = Setting<std::string>;

}  // namespace takt
