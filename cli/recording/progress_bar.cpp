#include "progress_bar.hpp"

#include <poll.h>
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

/// False, having written nothing, if the terminal takes no output for so long, as after Ctrl-S.
bool put(int terminal, const std::string& text, int patience_ms = 0) {
  pollfd room{terminal, POLLOUT, 0};
  return poll(&room, 1, patience_ms) == 1 && dprintf(terminal, "%s", text.c_str()) >= 0;
}

void give_row_back(int terminal, int row) {
  put(terminal, in_place("\033[r") + on_row(row, ""), 200);
}

winsize size_of(int terminal) {
  winsize size{};
  const bool known = ioctl(terminal, TIOCGWINSZ, &size) == 0 && size.ws_row > 0 && size.ws_col > 0;
  return known ? size : winsize{.ws_row = 24, .ws_col = 80};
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
  const winsize size = size_of(terminal_);
  if (size.ws_row != row_) {
    remove();
    // Down and up again frees the last row if the cursor is on it.
    if (!put(terminal_, "\033D\033M" + in_place(fmt::format("\033[1;{}r", size.ws_row - 1)))) {
      return;
    }
    row_ = size.ws_row;
  }
  put(terminal_, on_row(row_, progress_text(progress, size.ws_col - 1U)));
}

void ProgressBar::remove() {
  if (row_ != 0) {
    give_row_back(terminal_, std::exchange(row_, 0));
  }
}

LentTerminal::LentTerminal() : terminal_{dup(ProgressBar::find_terminal())} {
  if (terminal_) {
    setenv(terminal_variable, std::to_string(terminal_.get()).c_str(), 1);
  }
}

LentTerminal::~LentTerminal() {
  if (terminal_) {
    give_row_back(terminal_.get(), size_of(terminal_.get()).ws_row);
  }
}

}  // namespace takt::cli
