#pragma once

#include <cstddef>
#include <string_view>

#include <takt/core/time.hpp>

#include "built_in/lines/line_source.hpp"

namespace takt::built_in {

/// Reads each line's time, in seconds, from a comma-separated column.
class StampColumn {
 public:
  /// Columns count from 1.
  explicit StampColumn(std::size_t column) : column_{column} {}

  /// The stamp of the line that `source` has just given. A header and blank lines have none, and
  /// keep the one before. Any other line without one throws std::runtime_error.
  Time read(std::string_view line, const LineSource& source);

 private:
  std::size_t column_;
  Time stamp_;
  bool may_be_header_ = true;
};

}  // namespace takt::built_in
