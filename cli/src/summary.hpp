#pragma once

// How a run closes: with tables on standard error, and the file that `--report` names.

#include <takt/runtime/report.hpp>

#include "command.hpp"

namespace takt::cli {

/// Finds out before the run that its report could not be written, and changes no file.
void check_report_path(const Arguments& arguments);

void close_with(const Report& report, const Arguments& arguments);

}  // namespace takt::cli
