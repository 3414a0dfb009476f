#include "summary.hpp"

#include <filesystem>
#include <fstream>
#include <iostream>
#include <system_error>

#include <fmt/format.h>

#include <takt/config/detail/scalars.hpp>
#include <takt/core/detail/text.hpp>

#include "program_log.hpp"
#include "table.hpp"

namespace takt::cli {
namespace {

using std::to_string;

Table summary_of_channels(const Report& report) {
  Table table{
      {{"channel", Align::left}, {"sent"}, {"received"}, {"rejected"}, {"dropped"}, {"queued"}}};
  for (const auto& [name, channel] : report.channels) {
    table.rows.push_back({name, to_string(channel.sent), to_string(channel.received),
                          to_string(channel.rejected), to_string(channel.dropped),
                          to_string(channel.queued)});
  }
  return table;
}

Table summary_of_methods(const Report& report) {
  Table table{{{"method", Align::left},
               {"runs"},
               {"skipped"},
               {"late"},
               {"missed"},
               {"overruns"},
               {"delay p50"},
               {"p99"},
               {"max"}}};
  for (const auto& [name, method] : report.methods) {
    const Percentiles& delays = method.start_delay;
    const auto shown = [&](Duration delay) {
      return delays.count == 0 ? "-" : detail::format_duration_briefly(delay);
    };
    table.rows.push_back({name, to_string(method.runs), to_string(method.skipped),
                          to_string(method.late_starts), to_string(method.deadline_misses),
                          to_string(method.overruns), shown(delays.p50), shown(delays.p99),
                          shown(delays.max)});
  }
  return table;
}

Table summary_of_processes(const Report& report) {
  Table table{{{"process", Align::left}, {"node", Align::left}, {"starts"}}};
  for (const auto& [name, process] : report.processes) {
    if (report.processes.size() > 1) {
      table.rows.push_back({name, process.node, to_string(process.starts)});
    }
  }
  return table;
}

std::string summary_of(const Report& report) {
  std::string text = fmt::format("{} ran for {}{}\n", detail::terminal_safe(report.system),
                                 detail::format_duration_briefly(report.elapsed),
                                 report.simulated ? " of simulated time" : "");
  for (const Table& table :
       {summary_of_channels(report), summary_of_methods(report), summary_of_processes(report)}) {
    text += table.rows.empty() ? "" : "\n" + to_text(table);
  }
  return text;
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
