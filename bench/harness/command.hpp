#pragma once

#include <string>
#include <utility>
#include <vector>

#include "harness/session.hpp"
#include "harness/threads.hpp"
#include "support/program.hpp"

namespace takt::bench {

/// The standard output of a program that must succeed.
inline std::string output_of(std::vector<std::string> command) {
  test::Outcome outcome = test::run_program(std::move(command));
  if (outcome.status != 0) {
    fail(outcome.err);
  }
  return std::move(outcome.out);
}

/// The nanoseconds that it takes, to within two milliseconds.
inline double time_of(std::vector<std::string> command) {
  const Stopwatch stopwatch;
  output_of(std::move(command));
  return stopwatch.nanoseconds();
}

}  // namespace takt::bench
