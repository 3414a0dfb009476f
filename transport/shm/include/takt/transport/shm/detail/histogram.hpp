#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include <takt/core/detail/memory.hpp>
#include <takt/core/time.hpp>

namespace takt::detail {

/// Counts durations in zeroed memory, in eight buckets for each power of two up to 68 s.
///
/// Threads: one adds, while any number read.
class Histogram {
 public:
  void add(Duration duration) {
    const auto value = static_cast<std::uint64_t>(std::max(duration, Duration::zero()).count());
    bump(buckets_[bucket_of(value)]);
    if (value > max_.load(std::memory_order_relaxed)) {
      max_.store(value, std::memory_order_relaxed);
    }
    if (~value > inverted_min_.load(std::memory_order_relaxed)) {
      inverted_min_.store(~value, std::memory_order_relaxed);
    }
  }

  std::uint64_t count() const {
    std::uint64_t total = 0;
    for (const Word& bucket : buckets_) {
      total += bucket.load(std::memory_order_relaxed);
    }
    return total;
  }

  Duration max() const { return Duration{max_.load(std::memory_order_relaxed)}; }

  /// The duration that `rank` of those counted do not exceed, to within a sixteenth.
  Duration at_rank(std::uint64_t rank) const {
    for (std::size_t bucket = 0; rank > 0 && bucket + 1 < buckets_.size(); ++bucket) {
      rank -= std::min(rank, buckets_[bucket].load(std::memory_order_relaxed));
      if (rank == 0) {
        const std::uint64_t middle = (floor_of(bucket) + floor_of(bucket + 1)) / 2;
        const Duration found{std::max(middle, ~inverted_min_.load(std::memory_order_relaxed))};
        return std::min(found, max());
      }
    }
    return max();
  }

 private:
  static constexpr std::size_t steps = 8;
  static constexpr std::size_t bucket_count = 34 * steps;

  static constexpr std::size_t bucket_of(std::uint64_t value) {
    const auto shift = static_cast<std::size_t>(std::bit_width(value / (2 * steps)));
    return std::min<std::size_t>(shift * steps + (value >> shift), bucket_count - 1);
  }

  static constexpr std::uint64_t floor_of(std::size_t bucket) {
    return bucket < steps ? bucket : (steps + bucket % steps) << (bucket / steps - 1);
  }

  Word max_;
  Word inverted_min_;
  std::array<Word, bucket_count> buckets_;
};

}  // namespace takt::detail
