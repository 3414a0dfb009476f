#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include <takt/runtime/report.hpp>

#include "screen.hpp"

namespace takt::cli {

/// Two reports of one run, between which rates are taken.
struct ReportPair {
  Report before;
  Report now;
};

/// Tables of the channels, methods, processes and links, no wider than `width`. A row is in
/// trouble if it has lost a message or missed a release between the two reports.
std::vector<Line> top_page(const ReportPair& reports, bool running, std::size_t width);

/// The later report on one line, with each channel's `rate_hz` and `depth`, and each method's
/// `rate_hz`.
std::string top_json(const ReportPair& reports);

}  // namespace takt::cli
