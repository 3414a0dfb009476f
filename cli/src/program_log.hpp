#pragma once

#include <memory>
#include <string_view>

#include <takt/runtime/detail/log.hpp>

namespace takt::cli {

/// The way to standard error for a command that runs or watches a system.
const std::shared_ptr<detail::Log>& program_log();

/// Prints whole lines on standard error. Once a command catches stop signals they take the log's
/// way, so that a reader that has stalled holds it up only briefly.
void print_notice(std::string_view lines);

/// Starts the log's thread, and sends print_notice() its way.
void start_program_log();

}  // namespace takt::cli
