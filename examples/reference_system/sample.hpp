#pragma once

// The message, the work and the indicators of the Autoware reference system. Nothing here depends
// on a middleware.

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace reference {

/// What one node has noted about a sample.
struct Entry {
  std::uint64_t timestamp;  ///< When its method started, in nanoseconds.
  std::uint32_t sequence;
  std::uint32_t dropped;  ///< Messages that the node has missed so far.
  std::array<char, 48> node;

  std::string_view name() const { return {node.begin(), std::ranges::find(node, '\0')}; }
};

/// It has no initialisers, so a loan of one writes nothing but the entries that are used.
struct Sample {
  std::uint64_t count;
  std::array<Entry, 63> history;  ///< The nodes that it has come through. Its sender is the last.
  std::array<std::int64_t, 7> data;

  std::span<const Entry> entries() const {
    return std::span{history}.first(std::min<std::size_t>(count, history.size()));
  }

  /// Keeps one entry for each node: the later.
  void add(const Entry& entry) {
    const auto known = std::ranges::find(entries(), entry.node, &Entry::node);
    const auto place = static_cast<std::size_t>(known - entries().begin());
    if (place < history.size() && (place == count || history[place].timestamp < entry.timestamp)) {
      history[place] = entry;
      count = std::max<std::uint64_t>(count, place + 1);
    }
  }

  void merge(const Sample& other) {
    for (const Entry& entry : other.entries()) {
      add(entry);
    }
  }
};
static_assert(sizeof(Sample) == 4096);

inline std::uint64_t nanoseconds_now() {
  return static_cast<std::uint64_t>(std::chrono::steady_clock::now().time_since_epoch().count());
}

/// One unit of work: counts the primes up to `limit`, by trial division.
inline std::int64_t count_primes(std::uint64_t limit) {
  std::int64_t primes = 0;
  for (std::uint64_t candidate = 2; candidate <= limit; ++candidate) {
    std::uint64_t divisor = 2;
    while (divisor < candidate && candidate % divisor != 0) {
      ++divisor;
    }
    primes += divisor == candidate ? 1 : 0;
  }
  return primes;
}

/// What one node does with its samples, whatever triggers it.
class Stage {
 public:
  Stage(std::string_view name, std::size_t inputs, std::uint64_t work)
      : work_{work}, sequences_(inputs), waiting_(inputs) {
    name.copy(own_.node.data(), own_.node.size() - 1);
  }

  /// Remembers the newest sample of an input, and says whether every input now has one.
  bool take(std::size_t input, const Sample& sample) {
    if (!sample.entries().empty()) {
      const std::uint32_t sequence = sample.entries().back().sequence;
      own_.dropped += sequence - std::min(sequence, sequences_[input] + 1);
      sequences_[input] = sequence;
    }
    std::ranges::copy(sample.entries(), waiting_[input].history.begin());
    waiting_[input].count = sample.entries().size();
    return std::ranges::all_of(waiting_, [](const Sample& one) { return one.count != 0; });
  }

  /// Does a unit of work, and makes `result` of the samples that it has remembered, which it
  /// forgets.
  void work(std::uint64_t started, Sample& result) {
    result.count = 0;
    result.data[0] = count_primes(work_);
    for (Sample& sample : waiting_) {
      result.merge(sample);
      sample.count = 0;
    }
    own_.timestamp = started;
    ++own_.sequence;
    result.add(own_);
  }

 private:
  std::uint64_t work_;
  Entry own_{};
  std::vector<std::uint32_t> sequences_;
  std::vector<Sample> waiting_;
};

/// The way from the lidars to the collision estimator, over its last few hundred samples.
struct HotPath {
  static constexpr std::size_t remembered = 600;

  /// `sample` is what the estimator has made, with its own entry last.
  void add(const Sample& sample) {
    std::uint64_t later_lidar = 0;
    for (const Entry& entry : sample.entries()) {
      if (entry.name().ends_with("LidarDriver")) {
        later_lidar = std::max(later_lidar, entry.timestamp);
        sent = std::max<std::uint64_t>(sent, entry.sequence);
      }
    }
    const std::uint64_t started = sample.entries().back().timestamp;
    latencies[arrived % remembered] = static_cast<double>(started - later_lidar);
    units[arrived++ % remembered] = static_cast<double>(nanoseconds_now() - started);
  }

  std::size_t known() const { return std::min<std::size_t>(arrived, remembered); }
  std::uint64_t lost() const { return sent - std::min(sent, arrived); }

  std::uint64_t sent = 0;  ///< By the lidar that has sent most.
  std::uint64_t arrived = 0;
  std::array<double, remembered> latencies{};  ///< From the later lidar to the estimator's start.
  std::array<double, remembered> units{};      ///< How long the estimator's own work took.
};

}  // namespace reference
