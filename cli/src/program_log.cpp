#include "program_log.hpp"

#include <iostream>

namespace takt::cli {
namespace {

bool program_log_started = false;

}  // namespace

const std::shared_ptr<detail::Log>& program_log() {
  // It is never destroyed, because other threads may still write to it while the program exits.
  static const auto* const log = new std::shared_ptr<detail::Log>{std::make_shared<detail::Log>()};
  return *log;
}

void print_notice(std::string_view lines) {
  if (program_log_started) {
    program_log()->write_and_flush(lines);
  } else {
    std::cerr << lines;
  }
}

void start_program_log() {
  program_log()->start();
  program_log_started = true;
}

}  // namespace takt::cli
