#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace takt {

/// The addressees of a unicast or multicast message. Combine sets with `|`.
///
/// Any number of consumers fits. Only sets that reach past the first 256 use the heap.
class ConsumerSet {
 public:
  ConsumerSet() = default;

  /// The set of one consumer, by its place among the channel's consumers.
  static ConsumerSet of(std::size_t consumer) {
    ConsumerSet set;
    set.word(consumer / 64) = std::uint64_t{1} << (consumer % 64);
    return set;
  }

  bool contains(std::size_t consumer) const {
    return (word_or_zero(consumer / 64) >> (consumer % 64) & 1) != 0;
  }

  ConsumerSet& operator|=(const ConsumerSet& other) {
    for (std::size_t i = 0; i < near_words + other.far_.size(); ++i) {
      word(i) |= other.word_or_zero(i);
    }
    return *this;
  }

  friend ConsumerSet operator|(ConsumerSet left, const ConsumerSet& right) {
    left |= right;
    return left;
  }

 private:
  static constexpr std::size_t near_words = 4;

  std::uint64_t& word(std::size_t index) {
    if (index < near_words) {
      return near_[index];
    }
    if (index - near_words >= far_.size()) {
      far_.resize(index - near_words + 1);
    }
    return far_[index - near_words];
  }

  std::uint64_t word_or_zero(std::size_t index) const {
    if (index < near_words) {
      return near_[index];
    }
    return index - near_words < far_.size() ? far_[index - near_words] : 0;
  }

  std::array<std::uint64_t, near_words> near_{};
  std::vector<std::uint64_t> far_;
};

}  // namespace takt
