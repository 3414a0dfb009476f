#pragma once

#include <sstream>
#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "support/program.hpp"

namespace takt::test {

/// A file under examples/.
inline std::string example(const std::string& path) {
  return TAKT_EXAMPLES "/" + path;
}

/// `takt`, or an example's own program.
inline std::string built(const std::string& program) {
  return TAKT_PROGRAMS "/" + program;
}

/// The command that runs a system file under examples/.
inline std::vector<std::string> takt_run(const std::string& path,
                                         std::vector<std::string> options = {}) {
  options.insert(options.begin(), {built("takt"), "run", example(path)});
  return options;
}

/// The lines that are complete.
inline std::vector<std::string> lines_of(const std::string& text) {
  std::vector<std::string> lines;
  std::istringstream stream{text};
  for (std::string line; std::getline(stream, line) && !stream.eof();) {
    lines.push_back(line);
  }
  return lines;
}

/// The numbers of a CSV text, without its header.
inline std::vector<std::vector<double>> rows_of(const std::string& text) {
  std::vector<std::vector<double>> rows;
  for (const std::string& line : lines_of(text.substr(text.find('\n') + 1))) {
    std::istringstream fields{line};
    rows.emplace_back();
    for (std::string field; std::getline(fields, field, ',');) {
      rows.back().push_back(std::stod(field));
    }
  }
  return rows;
}

}  // namespace takt::test
