#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

struct screen;

namespace takt::cli {

enum class Emphasis : std::uint8_t { none, heading, trouble };

struct Line {
  std::string text;
  Emphasis emphasis = Emphasis::none;
};

/// The whole terminal as a page that scrolls. It is given back as it was found.
class Screen {
 public:
  /// Throws std::runtime_error if the terminal cannot place its cursor.
  Screen();
  Screen(const Screen&) = delete;
  Screen& operator=(const Screen&) = delete;
  ~Screen();

  std::size_t width() const;

  void show(const std::vector<Line>& page);

  /// Waits at most `limit` for a key, a signal or a new size. False if the user wants to leave.
  bool await_input(std::chrono::milliseconds limit);

 private:
  ::screen* terminal_ = nullptr;
  std::ptrdiff_t first_line_ = 0;
};

}  // namespace takt::cli
