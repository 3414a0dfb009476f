#pragma once

#include <concepts>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>

namespace takt {

/// Text that settings were read from: a system file, or one `--set` argument.
struct Source {
  std::string name;
  std::string text;  ///< UTF-8 with Unix line ends, however it was saved.
};

/// Where something was written. It is unknown for what C++ fills in.
struct Position {
  std::shared_ptr<const Source> source;
  std::uint32_t line = 0;    ///< From 1. Zero stands for the source as a whole.
  std::uint32_t offset = 0;  ///< In bytes, from the start of the source's text.

  bool known() const { return source != nullptr; }
};

/// A value that may be left out, and where it was written.
///
/// One that was written wrongly, and has been reported, has a position and no value.
template <class T>
struct Setting : std::optional<T> {
  Setting() = default;
  Setting(std::optional<T> read, Position where)
      : std::optional<T>{std::move(read)}, at{std::move(where)} {}

  template <class From>
    requires(!std::same_as<std::remove_cvref_t<From>, Setting> && std::convertible_to<From, T>)
  Setting(From&& from)  // NOLINT(bugprone-forwarding-reference-overload): it is constrained.
      : std::optional<T>{std::in_place, std::forward<From>(from)} {}

  bool written() const { return this->has_value() || at.known(); }
  bool faulty() const { return !this->has_value() && at.known(); }

  Position at;
};

using Name = Setting<std::string>;

}  // namespace takt
