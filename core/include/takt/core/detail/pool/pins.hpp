#pragma once

#include <cstddef>
#include <span>

#include <takt/core/detail/pool/pool_layout.hpp>

namespace takt::detail {

/// One reader's hazard pointers: words that name the slots of a pool which it is using although
/// their messages have left its lane. A pin stays until it is replaced, so a death leaves nothing
/// to undo.
///
/// Threads: one at a time, beside ReferenceTable::for_each_held().
/// Progress: wait-free.
class Pins {
 public:
  Pins() = default;

  /// On a `lossy` lane the first word is for hold(). The others are for keep().
  Pins(std::span<Word> words, bool lossy)
      : held_{lossy && !words.empty() ? words.data() : nullptr},
        kept_{words.subspan(held_ != nullptr ? 1 : 0)} {}

  bool can_hold() const { return held_ != nullptr; }

  /// Pins the message that is about to be read. It is safe if it is still in its lane afterwards.
  void hold(Reference reference) {
    // Release: hands the slot that was pinned before back to ReferenceTable::for_each_held().
    held_->store(reference, std::memory_order_release);
    // Pairs with the fence in ReferenceTable::for_each_held().
    fence(std::memory_order_seq_cst);
  }

  /// Pins the message that is being read, beyond its release. False if every pin is in use.
  bool keep(Reference reference) {
    if (reference == no_reference || in_use_ == kept_.size()) {
      return false;
    }
    // Release: hands back what this word named before, if the reader that pinned it has died.
    kept_[(oldest_ + in_use_++) % kept_.size()].store(reference, std::memory_order_release);
    return true;
  }

  /// Ends the oldest keep().
  void let_go() {
    // Release: hands the slot back to ReferenceTable::for_each_held().
    kept_[oldest_].store(no_reference, std::memory_order_release);
    oldest_ = (oldest_ + 1) % kept_.size();
    --in_use_;
  }

 private:
  Word* held_ = nullptr;
  std::span<Word> kept_;
  std::size_t oldest_ = 0;
  std::size_t in_use_ = 0;
};

}  // namespace takt::detail
