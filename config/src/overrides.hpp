#pragma once

#include <string>

#include <takt/config/detail/diagnostics.hpp>
#include <takt/config/value.hpp>

namespace takt::detail {

/// Applies one `path=value`. The value is text, unless it is a YAML list, map or quoted string.
void apply_override(Value& root, const std::string& assignment, Diagnostics& diagnostics);

}  // namespace takt::detail
