#include "top_page.hpp"

#include <algorithm>
#include <array>
#include <set>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <takt/config/detail/scalars.hpp>
#include <takt/core/detail/text.hpp>

#include "table.hpp"

namespace takt::cli {
namespace {

struct TopSection {
  Table table;
  std::vector<bool> troubled;

  void add(std::vector<std::string> row, bool trouble) {
    table.rows.push_back(std::move(row));
    troubled.push_back(trouble);
  }
};

/// How much a counter of the entry `name` has grown.
template <class Entry, class Counter>
std::uint64_t growth(const std::map<std::string, Entry>& before, const std::string& name,
                     const Entry& now, Counter counter) {
  const auto earlier = before.find(name);
  return now.*counter -
         std::min(now.*counter, (earlier == before.end() ? now : earlier->second).*counter);
}

double per_second(const ReportPair& reports, std::uint64_t count) {
  const std::chrono::duration<double> time = reports.now.elapsed - reports.before.elapsed;
  return time.count() > 0 ? static_cast<double>(count) / time.count() : 0;
}

std::string brief_count(std::uint64_t count) {
  return brief_number(static_cast<double>(count));
}

/// Of the consumer that is furthest behind.
std::uint64_t depth_of(const ChannelReport& channel) {
  std::uint64_t depth = 0;
  for (const auto& [name, counts] : channel.consumers) {
    depth = std::max(depth, counts.queued);
  }
  return depth;
}

TopSection channel_section(const ReportPair& reports) {
  TopSection section{{{{"CHANNEL", Align::left},
                       {"TYPE", Align::left, 6},
                       {"RATE/s"},
                       {"SENT", Align::right, 4},
                       {"DEPTH", Align::right, 1},
                       {"HIGH", Align::right, 3},
                       {"CAPACITY", Align::right, 5},
                       {"REJECTED", Align::right, 2},
                       {"DROPPED"}}}};
  for (const auto& [name, channel] : reports.now.channels) {
    const auto grown = [&](auto counter) {
      return growth(reports.before.channels, name, channel, counter);
    };
    section.add({name, channel.type, brief_number(per_second(reports, grown(&Counts::sent))),
                 brief_count(channel.sent), brief_count(depth_of(channel)),
                 brief_count(channel.high_water), brief_count(channel.capacity),
                 brief_count(channel.rejected), brief_count(channel.dropped)},
                grown(&Counts::rejected) + grown(&Counts::dropped) > 0);
  }
  return section;
}

TopSection method_section(const ReportPair& reports) {
  TopSection section{{{{"METHOD", Align::left},
                       {"THREAD", Align::left, 7},
                       {"RUNS/s", Align::right, 2},
                       {"DELAY p50", Align::right, 5},
                       {"DELAY p99"},
                       {"DELAY max", Align::right, 6},
                       {"RUN p50", Align::right, 4},
                       {"RUN p99", Align::right, 1},
                       {"RUN max", Align::right, 6},
                       {"SKIPS", Align::right, 3},
                       {"MISSES"}}}};
  for (const auto& [name, method] : reports.now.methods) {
    const auto grown = [&](auto counter) {
      return growth(reports.before.methods, name, method, counter);
    };
    std::vector<std::string> row{name, method.thread,
                                 brief_number(per_second(reports, grown(&MethodReport::runs)))};
    for (const Percentiles& times : {method.start_delay, method.run_time}) {
      for (const Duration time : {times.p50, times.p99, times.max}) {
        row.push_back(times.count > 0 ? detail::format_duration_briefly(time) : "-");
      }
    }
    row.push_back(brief_count(method.skipped));
    row.push_back(brief_count(method.deadline_misses));
    section.add(std::move(row),
                grown(&MethodReport::skipped) + grown(&MethodReport::deadline_misses) > 0);
  }
  return section;
}

TopSection process_section(const Report& report) {
  TopSection section{{{{"PROCESS", Align::left},
                       {"NODE", Align::left, 2},
                       {"STATE", Align::left},
                       {"STARTS", Align::right, 1}}}};
  for (const auto& [name, process] : report.processes) {
    section.add({name, process.node, process.up ? "up" : "down", brief_count(process.starts)},
                !process.up);
  }
  return section;
}

constexpr std::string_view nanoseconds_suffix = "_ns";

std::string figure_title(std::string figure) {
  figure.resize(figure.size() - (figure.ends_with(nanoseconds_suffix) ? 3 : 0));
  std::ranges::transform(figure, figure.begin(), [](char c) {
    return c == '_' ? ' ' : c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  });
  return figure;
}

std::string figure_cell(const LinkReport& link, const std::string& figure) {
  const auto found = link.figures.find(figure);
  if (found == link.figures.end()) {
    return "-";
  }
  return figure.ends_with(nanoseconds_suffix)
             ? detail::format_duration_briefly(Duration{found->second})
             : brief_number(static_cast<double>(found->second));
}

TopSection link_section(const Report& report) {
  TopSection section{{{{"LINK", Align::left}, {"STATE", Align::left}}}};
  std::set<std::string> figures;
  for (const auto& [name, link] : report.links) {
    for (const auto& entry : link.figures) {
      figures.insert(entry.first);
    }
  }
  for (const std::string& figure : figures) {
    constexpr std::array<std::string_view, 6> foremost{"round_trip_ns", "possibly_lost",
                                                       "messages_sent", "messages_received",
                                                       "connections",   "clock_offset_ns"};
    const auto rank = static_cast<int>(std::ranges::find(foremost, figure) - foremost.begin());
    section.table.columns.push_back({figure_title(figure), Align::right, rank + 1});
  }
  for (const auto& [name, link] : report.links) {
    std::vector<std::string> row{name, link.up ? "up" : "down"};
    for (const std::string& figure : figures) {
      row.push_back(figure_cell(link, figure));
    }
    section.add(std::move(row), !link.up);
  }
  return section;
}

}  // namespace

std::vector<Line> top_page(const ReportPair& reports, bool running, std::size_t width) {
  const Report& report = reports.now;
  const std::string title = fmt::format("{}: {} {}", detail::terminal_safe(report.system),
                                        running ? "running for" : "ended after",
                                        detail::format_duration_briefly(report.elapsed));
  std::vector<Line> page{{cut_to(title, width), running ? Emphasis::none : Emphasis::trouble}};
  for (const TopSection& section : {channel_section(reports), method_section(reports),
                                    process_section(report), link_section(report)}) {
    if (section.table.rows.empty()) {
      continue;
    }
    const std::vector<std::string> lines = lay_out(section.table, width);
    page.emplace_back();
    page.push_back({lines.front(), Emphasis::heading});
    for (std::size_t row = 0; row < section.troubled.size(); ++row) {
      page.push_back({lines[row + 1], section.troubled[row] ? Emphasis::trouble : Emphasis::none});
    }
  }
  return page;
}

std::string top_json(const ReportPair& reports) {
  nlohmann::json reading = nlohmann::json::parse(to_json(reports.now));
  for (const auto& [name, channel] : reports.now.channels) {
    reading["channels"][name]["rate_hz"] =
        per_second(reports, growth(reports.before.channels, name, channel, &Counts::sent));
    reading["channels"][name]["depth"] = depth_of(channel);
  }
  for (const auto& [name, method] : reports.now.methods) {
    reading["methods"][name]["rate_hz"] =
        per_second(reports, growth(reports.before.methods, name, method, &MethodReport::runs));
  }
  return reading.dump(-1, ' ', true);
}

}  // namespace takt::cli
