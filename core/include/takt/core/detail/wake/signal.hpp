#pragma once

// A signal is one word through which a waiter asks to hear of changes: a consumer of messages, or
// a producer of room. arming.hpp says how a waiter uses it, and why the waiter and the notifier
// each need a full fence.
//
// The notifier's fence would be most of the cost of a send. So a notifier that finds the signal
// unarmed many times in a row marks it unfenced and leaves the fence out. The waiter then pays for
// both sides, once, with a heavy fence when it next arms. That is a system call, so a waiter with
// deadlines keeps its signal in a state that no notifier changes.
//
// Several waiters also count their armings in one word. A notifier that has found all of their
// signals unfenced then reads only that word, until it changes.

#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include <takt/core/detail/atomics.hpp>
#include <takt/core/detail/memory.hpp>
#include <takt/core/detail/wake/bell.hpp>

namespace takt::detail {

/// The waiter's side of a signal.
///
/// Threads: one waiter, beside any number of Notifiers.
class Signal {
 public:
  static constexpr std::uint64_t fenced = 0;
  static constexpr std::uint64_t unfenced = 1;
  static constexpr std::uint64_t always_fenced = 2;
  static constexpr int bell_shift = 32;  ///< When armed: the bell's index plus one, then the flag.

  Signal() = default;

  /// One of several waiters needs the count of their `armings`.
  explicit Signal(Word* word, Word* armings = nullptr) : word_{word}, armings_{armings} {
    count_arming();  // A predecessor may have died in the middle of arm().
  }

  /// From now on every change rings `flag` of `bell`. Call it through arm_unless_ready().
  void arm(std::size_t bell, std::size_t flag) {
    enter((std::uint64_t{bell} + 1) << bell_shift | flag);
  }

  void disarm() {
    if (word_->load(std::memory_order_relaxed) > always_fenced) {
      word_->store(unarmed_, std::memory_order_relaxed);
    }
  }

  /// From now on arm() makes no system call. The signal must not be armed.
  void keep_fenced() {
    unarmed_ = always_fenced;
    if (word_ != nullptr) {
      enter(always_fenced);
    }
  }

 private:
  void enter(std::uint64_t state) {
    const std::uint64_t before = word_->exchange(state, std::memory_order_relaxed);
    count_arming();
    if (before != unfenced) {
      // Pairs with the fence in Notifier::notify_with_fence().
      fence(std::memory_order_seq_cst);
      return;
    }
    // Pairs with the light fences in Notifier::notify() and NotifierGroup::notify_all().
    if (!heavy_fence()) {
      unarmed_ = always_fenced;
    }
  }

  void count_arming() {
    if (armings_ != nullptr) {
      // Release: NotifierGroup::notify_each() finds the signal armed if it finds this count.
      armings_->fetch_add(1, std::memory_order_release);
    }
  }

  Word* word_ = nullptr;
  Word* armings_ = nullptr;
  std::uint64_t unarmed_ = fenced;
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

  /// Call after the change.
  void notify() {
    light_fence();
    if (!is_quiet()) [[unlikely]] {
      notify_with_fence();
    }
  }

 private:
  friend class NotifierGroup;

  bool is_quiet() const { return word_->load(std::memory_order_relaxed) == quiet_; }

  [[gnu::noinline]] void notify_with_fence() {
    // Pairs with the fence in Signal::arm(): the waiter sees the change, or this sees it armed.
    fence(std::memory_order_seq_cst);
    const std::uint64_t state = word_->load(std::memory_order_relaxed);
    const std::uint64_t bell = (state >> Signal::bell_shift) - 1;
    if (bell < bells_.size()) {
      streak_ = 0;
      bells_[bell].ring(static_cast<std::uint32_t>(state));
    } else if (state == Signal::fenced && ++streak_ >= patience_ && quiet_ == Signal::unfenced) {
      streak_ = 0;
      word_->replace(Signal::fenced, Signal::unfenced, std::memory_order_relaxed);
    }
  }

  Word* word_;
  /// The state of a signal that asks nothing of this notifier.
  std::uint64_t quiet_ = heavy_fence_available() ? Signal::unfenced : ~std::uint64_t{0};
  std::span<Bell> bells_;
  std::uint32_t patience_;
  std::uint32_t streak_ = 0;
};

/// One thread's means of telling any number of waiters about a change, mostly with one load.
///
/// Progress: wait-free.
class NotifierGroup {
 public:
  /// `armings` is the count that the waiters share, if there are several.
  NotifierGroup(HotVector<Notifier> notifiers, const Word* armings)
      : notifiers_{std::move(notifiers)}, armings_{armings} {
    zero_.store(0, std::memory_order_relaxed);
    if (notifiers_.size() == 1) {
      watched_ = notifiers_.front().word_;
      quiet_ = notifiers_.front().quiet_;
    }
  }
  NotifierGroup(const NotifierGroup&) = delete;
  NotifierGroup& operator=(const NotifierGroup&) = delete;

  std::span<Notifier> notifiers() { return notifiers_; }

  /// Call after the change.
  void notify_all() {
    light_fence();
    if (watched_->load(std::memory_order_relaxed) != quiet_) [[unlikely]] {
      notify_each();
    }
  }

 private:
  [[gnu::noinline]] void notify_each() {
    // Acquire: pairs with Signal::count_arming().
    const std::uint64_t count = armings_ != nullptr ? armings_->load(std::memory_order_acquire) : 0;
    bool all_quiet = armings_ != nullptr;
    for (Notifier& notifier : notifiers_) {
      if (!notifier.is_quiet()) {
        all_quiet = false;
        notifier.notify_with_fence();
      }
    }
    if (all_quiet) {
      watched_ = armings_;
      quiet_ = count;
    }
  }

  HotVector<Notifier> notifiers_;
  const Word* armings_;
  Word zero_;
  /// While this word holds `quiet_`, nobody needs to be told.
  const Word* watched_ = &zero_;
  std::uint64_t quiet_ = notifiers_.empty() ? 0 : 1;
};

}  // namespace takt::detail
