#include "progress_bar.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <cstdio>
#include <cstdlib>

#include <fmt/format.h>

#include <takt/config/detail/scalars.hpp>

#include "table.hpp"

namespace takt::cli {
namespace {

constexpr const char* terminal_variable = "TAKT_SUPERVISOR_TERMINAL";

/// Escape sequences that leave the cursor where it was.
std::string in_place(const std::string& sequences) {
  return "\0337" + sequences + "\0338";
}

std::string on_row(int row, const std::string& text) {
  return in_place(fmt::format("\033[{};1H\033[K{}", row, text));
}

std::string progress_text(const detail::ReplayProgress& progress, std::size_t width) {
  const double done = std::min(
      1.0, static_cast<double>(progress.sent) / std::max(1.0, static_cast<double>(progress.total)));
  const std::string left = fmt::format("replay {:3}% ", static_cast<int>(100 * done));
  const std::string right =
      fmt::format(" {:>5} of {} at {:<7}", brief_number(static_cast<double>(progress.sent)),
                  brief_number(static_cast<double>(progress.total)),
                  detail::format_duration_briefly(progress.position));
  const std::size_t around = left.size() + right.size() + 2;
  if (width <= around) {
    return cut_to(left, width);
  }
  const std::size_t cells = width - around;
  const std::string filled(static_cast<std::size_t>(done * static_cast<double>(cells)), '#');
  return fmt::format("{}[{:.<{}}]{}", left, filled, cells, right);
}

}  // namespace

int ProgressBar::find_terminal() {
  const char* const kind = std::getenv("TERM");
  const char* const passed = std::getenv(terminal_variable);
  const auto terminal =
      static_cast<int>(detail::parse_signed(passed != nullptr ? passed : "", 0, INT_MAX)
                           .value.value_or(STDERR_FILENO));
  return isatty(terminal) != 0 && kind != nullptr && std::string_view{kind} != "dumb" ? terminal
                                                                                      : -1;
}

void ProgressBar::pass_on_terminal() {
  if (const int terminal = find_terminal(); terminal >= 0) {
    setenv(terminal_variable, std::to_string(dup(terminal)).c_str(), 1);
  }
}

void ProgressBar::show(const detail::ReplayProgress& progress) {
  if (progress.over) {
    remove();
    return;
  }
  const Time now = detail::Clock{}.now();
  if (now < next_drawing_) {
    return;
  }
  next_drawing_ = now + std::chrono::milliseconds{100};
  winsize size{};
  if (ioctl(terminal_, TIOCGWINSZ, &size) != 0 || size.ws_row == 0 || size.ws_col == 0) {
    size = {.ws_row = 24, .ws_col = 80};
  }
  if (size.ws_row != row_) {
    remove();
    row_ = size.ws_row;
    // Down and up again frees the last row if the cursor is on it.
    put("\033D\033M" + in_place(fmt::format("\033[1;{}r", row_ - 1)));
  }
  put(on_row(row_, progress_text(progress, size.ws_col - 1U)));
}

void ProgressBar::remove() {
  if (row_ != 0) {
    put(in_place("\033[r") + on_row(std::exchange(row_, 0), ""));
  }
}

void ProgressBar::put(const std::string& text) const {
  dprintf(terminal_, "%s", text.c_str());
}

}  // namespace takt::cli
