#pragma once

#include <cstddef>
#include <cstdint>

#include <takt/core/counts.hpp>
#include <takt/core/detail/memory.hpp>

namespace takt::detail {

/// The counts of a channel from before its memory was last wiped, so that no count goes back.
///
/// There are two copies. The one in use is never written, and one store changes over to the other,
/// so a process may die at any point of a wipe.
///
/// Threads: one may write while any number read.
class EarlierCounts {
 public:
  static constexpr std::size_t words(std::size_t consumers) {
    return 1 + 2 * (1 + consumers) * count_fields.size();
  }

  EarlierCounts(Word* memory, std::size_t consumers) : words_{memory}, consumers_{consumers} {}

  /// Twice the number of wipes, less one while a wipe is under way.
  std::uint64_t state() const {
    // Acquire: pairs with the release in step().
    return words_->load(std::memory_order_acquire);
  }

  /// The state(), for a caller that has just read the rest of the channel's memory.
  std::uint64_t state_after_reading() const {
    // Acquire: pairs with the fence in begin_wipe(), so whoever has read a wiped word sees the
    // wipe.
    fence(std::memory_order_acquire);
    return state();
  }

  /// Whether the rest of the channel's memory is to be left out of its counts.
  static bool is_wiping(std::uint64_t state) { return state % 2 == 1; }

  void add_to(ChannelCounts& counts, std::uint64_t state) const {
    for (std::size_t part = 0; state != 0 && part <= consumers_; ++part) {
      Counts earlier;
      const Word* word = place(state, part);
      for (const CountField& field : count_fields) {
        earlier.*field.member = word++->load(std::memory_order_relaxed);
      }
      (part == consumers_ ? counts : counts.consumers[part]) += earlier;
    }
  }

  /// `counts` includes the earlier ones. What is queued will be lost, and so counts as dropped.
  void begin_wipe(const ChannelCounts& counts) const {
    if (is_wiping(state())) {
      return;
    }
    for (std::size_t part = 0; part <= consumers_; ++part) {
      Counts kept =
          part == consumers_ ? static_cast<const Counts&>(counts) : counts.consumers[part];
      kept.dropped += kept.queued;
      kept.queued = 0;
      Word* word = place(state() + 1, part);
      for (const CountField& field : count_fields) {
        word++->store(kept.*field.member, std::memory_order_relaxed);
      }
    }
    step();
    // Release: pairs with the fence in state_after_reading().
    fence(std::memory_order_release);
  }

  void end_wipe() const { step(); }

 private:
  Word* place(std::uint64_t state, std::size_t part) const {
    return words_ + 1 + ((state + 1) / 2 % 2 * (1 + consumers_) + part) * count_fields.size();
  }

  void step() const {
    // Release: publishes the new copy, or the wiped memory, to the acquire load in state().
    words_->store(state() + 1, std::memory_order_release);
  }

  Word* words_;
  std::size_t consumers_;
};

}  // namespace takt::detail
