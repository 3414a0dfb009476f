#include "summary.hpp"

#include <filesystem>
#include <fstream>
#include <iostream>
#include <system_error>
#include <utility>
#include <variant>

#include <fmt/format.h>

#include <takt/config/detail/scalars.hpp>
#include <takt/core/detail/text.hpp>
#include <takt/runtime/detail/report_fields.hpp>

#include "program_log.hpp"
#include "table.hpp"

namespace takt::cli {
namespace {

/// Each column of an entry's row, with its cell. Counts come before times.
std::vector<std::pair<Column, std::string>> summary_cells(const detail::ReportFields& fields) {
  std::vector<std::pair<Column, std::string>> cells;
  std::vector<std::pair<Column, std::string>> times;
  for (const detail::ReportField& field : fields) {
    const std::string title{field.summary};
    if (title.empty()) {
      continue;
    }
    if (const auto* const text = std::get_if<std::string>(&field.value)) {
      cells.push_back({{title, Align::left}, *text});
    } else if (const auto* const percentiles = std::get_if<Percentiles>(&field.value)) {
      const auto [median, high, most] = brief_times(*percentiles);
      times.insert(times.end(), {{{title + " p50"}, median}, {{"p99"}, high}, {{"max"}, most}});
    } else {
      cells.push_back({{title}, std::to_string(std::get<std::uint64_t>(field.value))});
    }
  }
  cells.insert(cells.end(), times.begin(), times.end());
  return cells;
}

template <class Entry>
std::string summary_table(const char* title, const std::map<std::string, Entry>& entries) {
  Table table;
  for (const auto& [name, entry] : entries) {
    table.columns = {{title, Align::left}};
    table.rows.push_back({name});
    for (const auto& [column, cell] : summary_cells(detail::fields_of(entry))) {
      table.columns.push_back(column);
      table.rows.back().push_back(cell);
    }
  }
  return table.rows.empty() ? "" : "\n" + to_text(table);
}

std::string summary_of(const Report& report) {
  return fmt::format("{} ran for {}{}\n", detail::terminal_safe(report.system),
                     detail::format_duration_briefly(report.elapsed),
                     report.simulated ? " of simulated time" : "") +
         summary_table("channel", report.channels) + summary_table("method", report.methods) +
         (report.processes.size() > 1 ? summary_table("process", report.processes) : "");
}

}  // namespace

void check_report_path(const Arguments& arguments) {
  const std::optional<std::string> path = arguments.get("--report");
  if (!path || *path == "-") {
    return;
  }
  std::error_code ignored;
  if (std::filesystem::equivalent(*path, *arguments.get("FILE"), ignored)) {
    throw ConfigError{"--report would overwrite the system file"};
  }
  const bool existed = std::filesystem::exists(*path, ignored);
  if (!std::filesystem::is_fifo(*path, ignored) && !std::ofstream{*path, std::ios::app}) {
    throw ConfigError{"cannot write the report " + detail::quote(*path) + ": " +
                      std::generic_category().message(errno)};
  }
  if (!existed) {
    std::filesystem::remove(*path, ignored);
  }
}

void close_with(const Report& report, const Arguments& arguments) {
  print_notice(summary_of(report));
  if (const std::optional<std::string> path = arguments.get("--report")) {
    std::ofstream file;
    if (*path != "-") {
      file.open(*path);
    }
    if (!((*path == "-" ? std::cout : file) << to_json(report) << '\n' << std::flush)) {
      throw std::system_error{errno, std::generic_category(), "cannot write the report " + *path};
    }
  }
}

}  // namespace takt::cli
