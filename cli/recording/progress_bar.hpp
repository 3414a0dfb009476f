#pragma once

#include <takt/runtime/detail/recording.hpp>

namespace takt::cli {

/// Shows how far a replay is on the terminal's last row, above which all other output scrolls.
class ProgressBar {
 public:
  /// A descriptor of a terminal that can do so: standard error, or the supervisor's. Else negative.
  static int find_terminal();
  /// Lets this process's children find its terminal, although their standard error is a pipe.
  static void pass_on_terminal();

  explicit ProgressBar(int terminal) : terminal_{terminal} {}
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { remove(); }

  /// Draws at most ten times a second.
  void show(const detail::ReplayProgress& progress);

 private:
  void remove();
  void put(const std::string& text) const;

  int terminal_;
  Time next_drawing_;
  int row_ = 0;  ///< The row that it has taken, from 1.
};

}  // namespace takt::cli
