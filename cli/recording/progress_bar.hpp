#pragma once

#include <string>

#include <takt/core/detail/descriptor.hpp>
#include <takt/transport/recording/detail/recording_module.hpp>

namespace takt::cli {

/// Shows how far a replay is on the terminal's last row, above which all other output scrolls.
class ProgressBar {
 public:
  /// A descriptor of a terminal that can do so: standard error, or the supervisor's. Else negative.
  static int find_terminal();

  explicit ProgressBar(int terminal) : terminal_{terminal} {}
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { remove(); }

  /// Draws at most ten times a second.
  void show(const detail::ReplayProgress& progress);

 private:
  void remove();

  int terminal_;
  Time next_drawing_;
  int row_ = 0;  ///< The row that it has taken, from 1.
};

/// Lets a supervisor's children draw the bar, although their standard error is a pipe, and gives
/// the terminal its last row back even if one of them has died with it.
class LentTerminal {
 public:
  LentTerminal();
  LentTerminal(const LentTerminal&) = delete;
  LentTerminal& operator=(const LentTerminal&) = delete;
  ~LentTerminal();

 private:
  detail::Descriptor terminal_;
};

}  // namespace takt::cli
