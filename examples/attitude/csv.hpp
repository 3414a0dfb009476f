#pragma once

// Rows of numbers, as loggers and spreadsheets write them.

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace attitude {

using Fields = std::vector<std::string_view>;

inline std::string_view trim(std::string_view field) {
  constexpr std::string_view padding = " \t\"";
  field.remove_prefix(std::min(field.find_first_not_of(padding), field.size()));
  return field.substr(0, field.find_last_not_of(padding) + 1);
}

/// A comma, unless the row has a separator that leaves commas free to be decimal marks.
inline char separator_of(std::string_view row) {
  for (const char separator : {';', '|', '\t'}) {
    if (std::ranges::count(row, separator) > 2) {
      return separator;
    }
  }
  return ',';
}

/// The fields without their padding and quotes.
inline Fields split(std::string_view row) {
  const char separator = separator_of(row);
  Fields fields;
  bool quoted = false;
  std::size_t start = 0;
  for (std::size_t end = 0; end <= row.size(); ++end) {
    if (end == row.size() || (row[end] == separator && !quoted)) {
      fields.push_back(trim(row.substr(start, end - start)));
      start = end + 1;
    } else if (row[end] == '"') {
      quoted = !quoted;
    }
  }
  return fields;
}

/// The number of fields up to the last one that is not empty.
inline std::size_t filled(const Fields& fields) {
  const auto last = std::find_if(fields.rbegin(), fields.rend(), [](auto x) { return !x.empty(); });
  return static_cast<std::size_t>(fields.rend() - last);
}

/// Nothing unless the whole field is a finite number.
inline std::optional<double> parse_number(std::string_view field) {
  std::string text{field.starts_with('+') ? field.substr(1) : field};
  std::ranges::replace(text, ',', '.');
  const char* const end = text.data() + text.size();
  double value = 0;
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc{} || stop != end || !std::isfinite(value)) {
    return std::nullopt;
  }
  return value;
}

}  // namespace attitude
