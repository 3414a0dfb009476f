#include "execution/beat.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

namespace takt::detail {
namespace {

/// Without a grid, fewer arrivals tell no period.
constexpr std::size_t fewest_arrivals = 4;

double median_of(std::span<double> values) {
  const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
  std::ranges::nth_element(values, middle);
  return *middle;
}

}  // namespace

void Beat::add(Time arrival) {
  if (arrival > after(std::exchange(last_, arrival), tolerance_)) {
    arrivals_[added_++ % remembered] = arrival;
    next_ = predict();
  }
}

double Beat::age(std::size_t index) const {
  const auto at = [this](std::size_t back) {
    return static_cast<double>(arrivals_[(added_ - 1 - back) % remembered].count());
  };
  return at(0) - at(index);
}

std::optional<double> Beat::period() const {
  const std::size_t known = std::min(added_, remembered);
  const double grid = grid_ ? static_cast<double>(grid_->count()) : 0;
  if (known < fewest_arrivals) {
    return grid_ ? std::optional{grid} : std::nullopt;
  }
  std::array<double, remembered> values{};
  for (std::size_t i = 1; i < known; ++i) {
    values[i - 1] = age(i) - age(i - 1);
  }
  const double rough = std::max(median_of(std::span{values}.first(known - 1)), 1.0);
  if (grid_) {
    return std::max(std::round(rough / grid), 1.0) * grid;
  }
  // Between arrivals that are far apart, their jitter counts for less.
  const std::size_t half = known / 2;
  for (std::size_t i = 0; i < half; ++i) {
    const double span = age(i + half) - age(i);
    values[i] = span / std::max(std::round(span / rough), 1.0);
  }
  return std::max(median_of(std::span{values}.first(half)), 1.0);
}

Time Beat::predict() const {
  const std::optional<double> length = period();
  if (!length) {
    return never;
  }
  // Where each arrival puts the beat that is nearest to the newest one.
  std::array<double, remembered> all{};
  const std::span<double> phases = std::span{all}.first(std::min(added_, remembered));
  for (std::size_t i = 0; i < phases.size(); ++i) {
    phases[i] = -std::remainder(age(i), *length);
  }
  const double phase = median_of(phases);
  const auto on_beat = std::ranges::count_if(phases, [&](double one) {
    return std::abs(one - phase) <= static_cast<double>(tolerance_.count());
  });
  if (2 * static_cast<std::size_t>(on_beat) <= phases.size()) {
    return never;
  }
  return after(arrivals_[(added_ - 1) % remembered], Duration{std::llround(phase + *length)});
}

}  // namespace takt::detail
