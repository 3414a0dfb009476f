#pragma once

#include <array>
#include <cstddef>
#include <optional>

#include <takt/core/time.hpp>

namespace takt::detail {

/// Predicts the next message of an input from the last few. It takes medians, so a few late or
/// missing messages do not move it, and it remembers nothing older, so it follows drift.
class Beat {
 public:
  /// Messages are on the beat if they come within `tolerance` of it. `grid` is the period of the
  /// releases that send them, if that is known.
  Beat(Duration tolerance, std::optional<Duration> grid) : tolerance_{tolerance}, grid_{grid} {}

  /// Adds a message, unless it belongs to the same burst as the one before.
  void add(Time arrival);

  /// When the next message is due, or `never` if the last ones have had no beat.
  Time next() const { return next_; }

 private:
  static constexpr std::size_t remembered = 16;

  /// How long before the newest arrival the one at `index` came. The newest has index 0.
  double age(std::size_t index) const;
  std::optional<double> period() const;
  Time predict() const;

  Duration tolerance_;
  std::optional<Duration> grid_;
  std::array<Time, remembered> arrivals_;
  std::size_t added_ = 0;
  Time last_ = Time::min();
  Time next_ = never;
};

}  // namespace takt::detail
