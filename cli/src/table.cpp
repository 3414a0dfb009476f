#include "table.hpp"

#include <algorithm>
#include <clocale>
#include <cmath>
#include <cwchar>

#include <fmt/format.h>

#include <takt/config/detail/scalars.hpp>
#include <takt/core/detail/text.hpp>

namespace takt::cli {
namespace {

constexpr std::size_t column_gap = 2;
/// A longer first column is cut before any other column is dropped.
constexpr std::size_t readable_name_width = 24;
constexpr std::size_t shortest_name_width = 6;

struct Glyph {
  std::size_t bytes = 1;
  std::size_t cells = 1;
};

Glyph first_glyph(std::string_view text) {
  const auto [character, bytes] = detail::first_code_point(text);
  static const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  if (bytes <= 1 || utf8 == nullptr) {
    return {std::max<std::size_t>(bytes, 1), 1};
  }
  const locale_t before = uselocale(utf8);
  const int cells = wcwidth(static_cast<wchar_t>(character));
  uselocale(before);
  return {bytes, cells < 0 ? 1 : static_cast<std::size_t>(cells)};
}

using Cells = std::vector<std::vector<std::string>>;

Cells printable_cells(const Table& table) {
  Cells cells(1);
  for (const Column& column : table.columns) {
    cells.front().push_back(column.title);
  }
  for (const std::vector<std::string>& row : table.rows) {
    std::ranges::transform(row, std::back_inserter(cells.emplace_back()), detail::terminal_safe);
  }
  return cells;
}

/// Each column's width, which is zero for one that is dropped.
std::vector<std::size_t> fitted_widths(const std::vector<Column>& columns, const Cells& cells,
                                       std::size_t room) {
  std::vector<std::size_t> widths(columns.size(), 1);
  for (const std::vector<std::string>& row : cells) {
    for (std::size_t i = 0; i < widths.size(); ++i) {
      widths[i] = std::max(widths[i], display_width(row.at(i)));
    }
  }
  const auto excess = [&] {
    std::size_t total = widths.front();
    for (std::size_t i = 1; i < widths.size(); ++i) {
      total += widths[i] > 0 ? column_gap + widths[i] : 0;
    }
    return total - std::min(total, room);
  };
  const std::size_t name_width = widths.front();
  widths.front() = std::min(name_width, readable_name_width);
  for (int rank = std::ranges::max(columns, {}, &Column::rank).rank; rank > 0 && excess() > 0;
       --rank) {
    for (std::size_t i = 0; i < widths.size(); ++i) {
      widths[i] = columns[i].rank == rank ? 0 : widths[i];
    }
  }
  widths.front() = name_width;
  widths.front() -= std::min(excess(), name_width - std::min(name_width, shortest_name_width));
  // A number that is cut would read as another, so whole columns go from the right.
  for (std::size_t i = widths.size() - 1; i > 0 && excess() > 0; --i) {
    widths[i] = 0;
  }
  widths.front() = std::min(widths.front(), room);
  return widths;
}

}  // namespace

std::string brief_number(double number) {
  if (number < 99.95 && number != std::round(number)) {
    return fmt::format("{:.1f}", number);
  }
  if (number < 99999.5) {
    return fmt::format("{:.0f}", number);
  }
  std::string_view prefixes = "kMGTPE";
  for (number /= 1000; number >= 999.5 && prefixes.size() > 1; number /= 1000) {
    prefixes.remove_prefix(1);
  }
  return fmt::format("{:.3g}{}", number, prefixes.front());
}

std::array<std::string, 3> brief_times(const Percentiles& times) {
  const auto brief = [&](Duration time) {
    return times.count == 0 ? "-" : detail::format_duration_briefly(time);
  };
  return {brief(times.p50), brief(times.p99), brief(times.max)};
}

std::size_t display_width(std::string_view text) {
  std::size_t cells = 0;
  while (!text.empty()) {
    const Glyph glyph = first_glyph(text);
    cells += glyph.cells;
    text.remove_prefix(glyph.bytes);
  }
  return cells;
}

std::string cut_to(std::string_view text, std::size_t width) {
  if (display_width(text) <= width) {
    return std::string{text};
  }
  std::size_t bytes = 0;
  std::size_t cells = 0;
  for (Glyph glyph = first_glyph(text); cells + glyph.cells < width;
       glyph = first_glyph(text.substr(bytes))) {
    bytes += glyph.bytes;
    cells += glyph.cells;
  }
  return width == 0 ? "" : std::string{text.substr(0, bytes)} + '~';
}

std::vector<std::string> lay_out(const Table& table, std::size_t width) {
  const Cells cells = printable_cells(table);
  const std::vector<std::size_t> widths = fitted_widths(table.columns, cells, width);
  std::vector<std::string> lines;
  for (const std::vector<std::string>& row : cells) {
    std::string& line = lines.emplace_back();
    for (std::size_t i = 0; i < widths.size(); ++i) {
      if (widths[i] == 0) {
        continue;
      }
      const std::string cell = cut_to(row[i], widths[i]);
      const std::string padding(widths[i] - display_width(cell), ' ');
      line.append(i > 0 ? column_gap : 0, ' ');
      line += table.columns[i].align == Align::left ? cell + padding : padding + cell;
    }
    line.erase(line.find_last_not_of(' ') + 1);
  }
  return lines;
}

std::string to_text(const Table& table) {
  std::string text;
  for (const std::string& line : lay_out(table)) {
    text.append(line) += '\n';
  }
  return text;
}

}  // namespace takt::cli
