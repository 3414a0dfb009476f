#pragma once

// A signal is one word through which a waiter asks to hear of changes: a consumer of messages, or
// a producer of room. The waiter arms it, looks once more, and sleeps on its bell. A notifier makes
// its change and then reads the word. No wake-up is lost if each side has a full fence between its
// store and its load.
//
// That fence would be most of the cost of a send. So a notifier that finds the signal unarmed many
// times in a row marks it unfenced and leaves the fence out; the waiter then pays for both sides,
// once, with a heavy fence when it next arms.

#include <cstddef>
#include <cstdint>
#include <span>

#include <takt/core/detail/atomics.hpp>
#include <takt/core/detail/bell.hpp>

namespace takt::detail {

/// The waiter's side of a signal.
///
/// Threads: one waiter, beside any number of Notifiers.
class Signal {
 public:
  static constexpr std::uint64_t fenced = 0;
  static constexpr std::uint64_t unfenced = 1;
  static constexpr int bell_shift = 32;  ///< When armed: the bell's index plus one, then the flag.

  Signal() = default;
  explicit Signal(Word* word) : word_{word} {}

  /// From now on every change rings `flag` of `bell`. Look for earlier changes after the call.
  void arm(std::size_t bell, std::size_t flag) {
    const std::uint64_t armed = (std::uint64_t{bell} + 1) << bell_shift | flag;
    if (word_->exchange(armed, std::memory_order_relaxed) == unfenced) {
      // Pairs with the light fence in Notifier::notify().
      heavy_fence();
    } else {
      // Pairs with the fence in Notifier::notify_with_fence().
      fence(std::memory_order_seq_cst);
    }
  }

  void disarm() {
    if (word_->load(std::memory_order_relaxed) > unfenced) {
      word_->store(fenced, std::memory_order_relaxed);
    }
  }

 private:
  Word* word_ = nullptr;
};

/// One thread's means of telling one waiter about a change.
///
/// Progress: wait-free.
class Notifier {
 public:
  static constexpr std::uint32_t default_patience = 1024;

  /// `patience` is how many notifications in a row must find the waiter awake to drop the fence.
  Notifier(Word* word, std::span<Bell> bells, std::uint32_t patience = default_patience)
      : word_{word}, bells_{bells}, patience_{patience} {}

  /// The state of a signal that asks nothing of a notifier.
  static std::uint64_t quiet_state() {
    return heavy_fence_available() ? Signal::unfenced : ~std::uint64_t{0};
  }

  /// Call after the change.
  void notify() {
    light_fence();
    if (word_->load(std::memory_order_relaxed) != quiet_) [[unlikely]] {
      notify_with_fence();
    }
  }

 private:
  [[gnu::noinline]] void notify_with_fence() {
    // Pairs with the fence in Signal::arm(): the waiter sees the change, or this sees it armed.
    fence(std::memory_order_seq_cst);
    const std::uint64_t state = word_->load(std::memory_order_relaxed);
    const std::uint64_t bell = (state >> Signal::bell_shift) - 1;
    if (bell < bells_.size()) {
      streak_ = 0;
      bells_[bell].ring(static_cast<std::uint32_t>(state));
    } else if (++streak_ >= patience_ && quiet_ == Signal::unfenced) {
      streak_ = 0;
      word_->replace(Signal::fenced, Signal::unfenced, std::memory_order_relaxed);
    }
  }

  Word* word_;
  std::uint64_t quiet_ = quiet_state();
  std::span<Bell> bells_;
  std::uint32_t patience_;
  std::uint32_t streak_ = 0;
};

}  // namespace takt::detail
