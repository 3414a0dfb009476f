#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <utility>

#include <takt/core/time.hpp>

namespace takt::detail {

/// How many messages a consumer takes at a time under `prefetch: auto`: as many as it has lately
/// handled in a few microseconds. The number falls at once, and at most doubles.
class BatchSize {
 public:
  static constexpr Duration batch_time = std::chrono::microseconds{8};

  BatchSize(std::size_t most, Clock clock) : most_{most}, clock_{clock} {}

  std::size_t size() const { return size_; }

  /// The consumer has handled all that it took.
  void note_handled() {
    if (const std::size_t taken = std::exchange(taken_, 0); taken != 0) {
      const Duration took = std::max(Duration{clock_.now() - taken_at_}, Duration{1});
      const auto fitting = static_cast<std::size_t>(batch_time * taken / took);
      size_ = std::clamp<std::size_t>(std::min(fitting, std::max(size_, 2 * taken)), 1, most_);
    }
  }

  void note_taken(std::size_t messages) {
    taken_ = messages;
    if (messages != 0) {
      taken_at_ = clock_.now();
    }
  }

 private:
  std::size_t most_;
  Clock clock_;
  std::size_t size_ = 1;
  std::size_t taken_ = 0;
  Time taken_at_;
};

}  // namespace takt::detail
