#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <takt/runtime/report.hpp>

namespace takt::cli {

enum class Align : std::uint8_t { left, right };

struct Column {
  std::string title;
  Align align = Align::right;
  /// Where room is short, the columns with the highest rank go first. Those of rank zero stay.
  int rank = 0;
};

struct Table {
  std::vector<Column> columns;
  std::vector<std::vector<std::string>> rows;  ///< Each has a cell for every column.
};

/// The titles and then the rows as aligned lines, safe on a terminal and no wider than `width`.
std::vector<std::string> lay_out(const Table& table, std::size_t width = SIZE_MAX);

/// The same lines, each with its newline.
std::string to_text(const Table& table);

/// A count or a rate in at most five characters: `0.5`, `99999`, `123k`, `1.23M`.
std::string brief_number(double number);

/// The median, the 99th percentile and the maximum, or dashes if nothing was measured.
std::array<std::string, 3> brief_times(const Percentiles& times);

/// The cells that UTF-8 text takes on a terminal.
std::size_t display_width(std::string_view text);

/// The text, with `~` in place of its end if it is wider than `width`.
std::string cut_to(std::string_view text, std::size_t width);

}  // namespace takt::cli
