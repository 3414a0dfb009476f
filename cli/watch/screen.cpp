#include "screen.hpp"

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <clocale>
#include <stdexcept>

#define NCURSES_NOMACROS
#include <curses.h>
#include <fmt/format.h>

#include "table.hpp"

namespace takt::cli {
namespace {

constexpr short trouble_colours = 1;

int attributes_for(Emphasis emphasis) {
  if (emphasis == Emphasis::trouble) {
    return static_cast<int>(A_BOLD) | COLOR_PAIR(trouble_colours);
  }
  return static_cast<int>(emphasis == Emphasis::heading ? A_REVERSE : A_NORMAL);
}

void draw_line(int row, const Line& line, std::size_t width) {
  std::string text = cut_to(line.text, width);
  text.append(width - display_width(text), ' ');
  attrset(attributes_for(line.emphasis));
  mvaddstr(row, 0, text.c_str());
}

bool terminal_hung_up() {
  pollfd input{STDIN_FILENO, POLLIN, 0};
  return ::poll(&input, 1, 0) > 0 && (input.revents & (POLLHUP | POLLERR | POLLNVAL)) != 0;
}

}  // namespace

Screen::Screen() {
  std::setlocale(LC_CTYPE, "");
  terminal_ = newterm(nullptr, stdout, stdin);
  if (terminal_ == nullptr || tigetstr("cup") == nullptr) {
    endwin();
    throw std::runtime_error{"this terminal cannot show a live view; check TERM, or use --once"};
  }
  cbreak();
  noecho();
  keypad(stdscr, true);
  curs_set(0);
  const char* no_colour = std::getenv("NO_COLOR");
  if (has_colors() && (no_colour == nullptr || *no_colour == '\0')) {
    start_color();
    use_default_colors();
    init_pair(trouble_colours, COLOR_RED, -1);
  }
}

Screen::~Screen() {
  endwin();
  delscreen(terminal_);
}

std::size_t Screen::width() const {
  return static_cast<std::size_t>(COLS);
}

void Screen::show(const std::vector<Line>& page) {
  const std::ptrdiff_t rows = std::max(LINES - 1, 1);
  const std::ptrdiff_t total = std::ssize(page);
  first_line_ = std::clamp<std::ptrdiff_t>(first_line_, 0, total - std::min(total, rows));
  const std::ptrdiff_t end = std::min(total, first_line_ + rows);
  erase();
  for (std::ptrdiff_t i = first_line_; i < end; ++i) {
    draw_line(static_cast<int>(i - first_line_), page[static_cast<std::size_t>(i)], width());
  }
  const std::string place =
      total > rows ? fmt::format("  arrows scroll: {}-{} of {}", first_line_ + 1, end, total) : "";
  draw_line(static_cast<int>(rows), {"q quits" + place}, width());
  refresh();
}

bool Screen::await_input(std::chrono::milliseconds limit) {
  timeout(static_cast<int>(std::clamp<std::int64_t>(limit.count(), 0, INT32_MAX)));
  switch (getch()) {
    case 'q':
    case 'Q':
      return false;
    case KEY_UP:
    case 'k':
      --first_line_;
      break;
    case KEY_DOWN:
    case 'j':
      ++first_line_;
      break;
    case KEY_PPAGE:
      first_line_ -= LINES - 1;
      break;
    case KEY_NPAGE:
    case ' ':
      first_line_ += LINES - 1;
      break;
    case KEY_HOME:
      first_line_ = 0;
      break;
    case KEY_END:
      first_line_ = INT32_MAX;
      break;
    default:
      break;
  }
  return !terminal_hung_up();
}

}  // namespace takt::cli
