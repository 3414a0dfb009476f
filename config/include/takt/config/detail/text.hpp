#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace takt::detail {

/// The text with control characters, changes of direction and broken UTF-8 written as escapes.
std::string terminal_safe(std::string_view text);

/// The text in single quotes, cut short if it is long.
std::string quote(std::string_view text);

/// In lower case, with underscores for hyphens and spaces: `Round-Robin` gives `round_robin`.
std::string folded(std::string_view text);

/// The candidate that `name` is most likely a misspelling of, if one is near enough.
std::optional<std::string> nearest_name(std::string_view name,
                                        const std::vector<std::string>& candidates);

/// A likely fix for an unknown name: "did you mean 'imu'?", or else a list of the choices.
std::string suggest(std::string_view name, const std::vector<std::string>& candidates);

struct CodePoint {
  char32_t value = 0;
  std::size_t length = 0;  ///< In bytes. Zero if they are not UTF-8.
};

/// The character that `text` starts with.
CodePoint first_code_point(std::string_view text);

}  // namespace takt::detail
