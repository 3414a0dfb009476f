// Takes the place of screen.cpp in a build with TAKT_WITH_TOP off. No Screen can be made.

#include <takt/config/error.hpp>

#include "screen.hpp"

namespace takt::cli {

Screen::Screen() {
  throw ConfigError{"this takt was built without the live screen of 'takt top'",
                    "use --once or --json, install the package takt-runtime, or build with "
                    "-DTAKT_WITH_TOP=ON"};
}

Screen::~Screen() = default;

std::size_t Screen::width() const {
  return 0;
}

void Screen::show(const std::vector<Line>& /*page*/) {}

bool Screen::await_input(std::chrono::milliseconds /*limit*/) {
  return false;
}

}  // namespace takt::cli
