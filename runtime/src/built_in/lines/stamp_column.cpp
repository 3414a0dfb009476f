#include "built_in/lines/stamp_column.hpp"

#include <charconv>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>

#include <fmt/format.h>

#include <takt/core/detail/text.hpp>

namespace takt::built_in {
namespace {

/// The time in a comma-separated column, counted from 1, if it holds a number of seconds.
std::optional<Time> stamp_in(std::string_view line, std::size_t column) {
  bool quoted = false;
  std::string cell;
  for (const char c : line) {
    quoted = quoted != (c == '"');
    if (c == ',' && !quoted && --column == 0) {
      break;
    }
    if (column == 1 && (c != ',' || quoted) && c != '"' && c != ' ' && c != '\t') {
      cell += c;
    }
  }
  const char* const end = cell.data() + cell.size();
  long double seconds = 0;
  const auto [rest, error] =
      std::from_chars(cell.data() + (cell.starts_with('+') ? 1 : 0), end, seconds);
  constexpr long double most_seconds = 9e9L;
  if (error != std::errc{} || rest != end || !(std::fabs(seconds) < most_seconds)) {
    return std::nullopt;
  }
  return Time{std::llround(seconds * 1e9L)};
}

}  // namespace

Time StampColumn::read(std::string_view line, const LineSource& source) {
  if (line.find_first_not_of(" \t") == std::string_view::npos) {
    return stamp_;
  }
  const std::optional<Time> stamp = stamp_in(line, column_);
  if (!std::exchange(may_be_header_, false) && !stamp) {
    throw std::runtime_error{fmt::format("{}: column {} of {} is not a time in seconds",
                                         source.where(), column_, detail::quote(line))};
  }
  stamp_ = stamp.value_or(stamp_);
  return stamp_;
}

}  // namespace takt::built_in
