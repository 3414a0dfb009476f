#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <takt/topology/detail/plan.hpp>

namespace takt::detail {

/// Finds a cycle of messages that keeps a simulation's clock from moving.
///
/// It counts how many runs at one instant have led to each run. Without a cycle that is at most the
/// number of methods, however many messages pass.
class LoopDetector {
 public:
  explicit LoopDetector(const Plan& plan);

  /// Time has moved, or new input has come.
  void on_progress() {
    runs_ = 0;
    ++instant_;
  }

  /// True if the method has run in a loop for so long that the loop will hardly ever end.
  bool note_run(std::size_t method);

 private:
  struct Step {
    std::size_t component = 0;
    std::size_t first_cause = 0;  ///< In `causes_`. They end where the next step's begin.
  };

  struct Depth {
    std::uint64_t instant = 0;
    std::size_t runs = 0;
  };

  std::vector<Step> steps_;          ///< For each method, and one more.
  std::vector<std::size_t> causes_;  ///< The components whose runs can trigger a method.
  std::vector<Depth> depths_;        ///< Of each component's last run.
  std::uint64_t instant_ = 1;
  std::uint64_t runs_ = 0;
};

}  // namespace takt::detail
