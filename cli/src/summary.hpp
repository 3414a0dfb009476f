#pragma once

#include <string>

#include <takt/runtime/report.hpp>

namespace takt::cli {

/// The tables with which a run closes.
std::string summary_of(const Report& report);

}  // namespace takt::cli
