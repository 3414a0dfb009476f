#include <unistd.h>

#include <algorithm>
#include <iostream>

#include "attachment.hpp"
#include "top_page.hpp"

namespace takt::cli {
namespace {

using namespace std::chrono_literals;

/// Long enough for a first reading of the rates.
constexpr Duration first_interval = 250ms;

std::int64_t connections_of(const LinkReport& link) {
  const auto found = link.figures.find("connections");
  return found != link.figures.end() ? found->second : 0;
}

/// Whether every link is up, on the connection that it had at the reading before.
bool links_are_steady(const ReportPair& reports) {
  return std::ranges::all_of(reports.now.links, [&](const auto& entry) {
    const auto& [name, link] = entry;
    const auto before = reports.before.links.find(name);
    return link.up && before != reports.before.links.end() &&
           connections_of(before->second) == connections_of(link);
  });
}

void take_reading(WatchedSystem& system, ReportPair& reports) {
  // The node behind any other link may have started here since the last search, in new memory.
  if (!links_are_steady(reports)) {
    system.attach();
  }
  reports.before = std::exchange(reports.now, system.view().report());
}

void show_live(WatchedSystem& system, Duration interval) {
  const detail::Clock clock;
  Screen screen;
  ReportPair reports{{}, system.view().report()};
  bool running = true;
  Time next = clock.now() + std::min(interval, first_interval);
  do {
    if (clock.now() >= next) {
      if (running) {
        take_reading(system, reports);
        running = system.view().running();
      } else if (system.attach()) {
        reports = {{}, system.view().report()};
        running = true;
      }
      next = detail::after(clock.now(), interval);
    }
    screen.show(top_page(reports, running, screen.width()));
  } while (screen.await_input(std::chrono::ceil<std::chrono::milliseconds>(
               std::min<Duration>(next - clock.now(), 1s))) &&
           !WatchedSystem::interrupted());
}

void print_readings(WatchedSystem& system, Duration interval, bool as_json, bool once) {
  ReportPair reports{{}, system.view().report()};
  for (bool again = true; again && std::cout.flush();) {
    again = system.pause(interval) && !once;
    take_reading(system, reports);
    if (as_json) {
      std::cout << top_json(reports) << '\n';
      continue;
    }
    for (const Line& line : top_page(reports, system.view().running(), SIZE_MAX)) {
      std::cout << line.text << '\n';
    }
    std::cout << (again ? "\n" : "");
  }
}

int watch_counters(const Arguments& arguments) {
  const std::optional<Duration> every = arguments.get<Duration>("--every");
  if (every && *every < 10ms) {
    throw ConfigError{"--every must be at least 10ms"};
  }
  WatchedSystem system{arguments};
  const bool as_json = arguments.has("--json");
  const bool once = arguments.has("--once");
  if (as_json || once || isatty(STDOUT_FILENO) == 0 || isatty(STDIN_FILENO) == 0) {
    print_readings(system, every.value_or(first_interval), as_json, once || !every);
  } else {
    show_live(system, every.value_or(1s));
  }
  return exit_done;
}

const Registration top_command{
    {.name = "top",
     .summary = "Watch a running system's channels, methods, processes and links",
     .parameters = watch_parameters(
         {{.name = "--once", .help = "Print one reading as text, and end"},
          {.name = "--json", .help = "Print one reading as JSON; with --every, one a line"},
          {.name = "--every", .value = "DURATION", .help = "The time between readings"}}),
     .run = watch_counters}};

}  // namespace
}  // namespace takt::cli
