#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>

#include <takt/core/detail/atomics.hpp>
#include <takt/core/detail/memory.hpp>
#include <takt/core/time.hpp>

namespace takt::detail {

/// Wakes a bell's owner that waits on something other than the futex.
class Waker {
 public:
  virtual ~Waker() = default;
  virtual void wake() = 0;
};

/// What a thread sleeps on, with a flag for each thing that can wake it. The object is one
/// process's handle; the bell itself is in zeroed memory that processes may share.
///
/// Threads: any number may ring while one owner collects and sleeps.
/// Progress: ringing is wait-free, and makes a system call only if the owner is asleep.
class Bell {
 public:
  static constexpr std::size_t bytes(std::size_t flags) {
    return round_up(sizeof(Head) + (words_for(flags) + index_words_for(flags)) * sizeof(Word),
                    separation);
  }

  Bell(std::byte* memory, std::size_t flags)
      : head_{at<Head>(memory)},
        flags_{at<Word>(memory, sizeof(Head))},
        words_{words_for(flags)},
        index_words_{index_words_for(flags)} {}

  /// Rings from this process call `waker`. Set it before any of them can happen.
  void set_waker(Waker* waker) { waker_ = waker; }

  /// A flag that the bell does not have is ignored.
  void ring(std::size_t flag) {
    if (flag / 64 < words_) {
      raise(flags_, flag);
      if (index_words_ != 0) {
        raise(flags_ + words_, flag / 64);
      }
    }
    ring();
  }

  void ring() {
    // Release: publishes the flag to the exchange in collect(). Acquire: pairs with
    // announce_sleep(), so that the count of wake-ups moves only after the owner has read it.
    if ((head_->state.fetch_or(rung_state, std::memory_order_acq_rel) & asleep_state) != 0) {
      wake();
      // The state changes only after the wake-up. If this thread stalls before that, the next one
      // to ring still finds the owner asleep, and wakes it.
      head_->state.replace(asleep_state | rung_state, rung_state, std::memory_order_relaxed);
    }
  }

  /// Ends the owner's sleep whatever the state says: a ringer may have died half-way.
  void wake() {
    if (waker_ != nullptr) {
      waker_->wake();
    } else {
      wake_futex();
    }
  }

  bool rung() const { return (head_->state.load(std::memory_order_relaxed) & rung_state) != 0; }

  /// Owner: silences the bell and calls `on_flag(index)` for each flag raised since the last call.
  template <class OnFlag>
  void collect(OnFlag&& on_flag) {
    // Acquire: pairs with ring(), so that every flag behind this ring is seen below.
    head_->state.exchange(awake_state, std::memory_order_acquire);
    if (index_words_ == 0) {
      lower(0, words_, 0, on_flag);
      return;
    }
    lower(words_, words_ + index_words_, words_,
          [&](std::size_t word) { lower(word, std::min(word + 1, words_), 0, on_flag); });
  }

  void silence() {
    collect([](std::size_t) {});
  }

  /// Owner: asks the next ring for a wake-up, until collect(). False if the bell has been rung.
  bool announce_sleep() {
    // Release: pairs with the acquire in ring().
    return head_->state.replace(awake_state, asleep_state, std::memory_order_release) ||
           head_->state.load(std::memory_order_relaxed) == asleep_state;
  }

  /// Owner: sleeps until a ring or `deadline`, or less. Call collect() afterwards.
  void sleep(Time deadline) {
    const std::uint32_t seen = wake_ups();
    if (announce_sleep()) {
      await_wake_up(seen, deadline);
    }
  }

  // These use the futex itself, for a thread that passes rings from other processes on to a Waker.
  std::uint32_t wake_ups() const { return head_->wake_ups.load(std::memory_order_relaxed); }
  void await_wake_up(std::uint32_t seen, Time deadline) {
    futex_wait(head_->wake_ups, seen, deadline);
  }
  void wake_futex() {
    head_->wake_ups.fetch_add(1, std::memory_order_relaxed);
    futex_wake(head_->wake_ups);
  }

 private:
  struct Head {
    FutexWord state;
    FutexWord wake_ups;
  };

  static constexpr std::uint32_t awake_state = 0;
  static constexpr std::uint32_t rung_state = 1;
  static constexpr std::uint32_t asleep_state = 2;

  static constexpr std::size_t words_for(std::size_t flags) { return (flags + 63) / 64; }

  /// With many flags, an index with a bit for each of their words spares the owner a look at all.
  static constexpr std::size_t index_words_for(std::size_t flags) {
    return words_for(flags) > cache_line / sizeof(Word) ? words_for(words_for(flags)) : 0;
  }

  static void raise(Word* bits, std::size_t bit) {
    // Release: publishes the reason for the bit to the exchange in lower().
    bits[bit / 64].fetch_or(std::uint64_t{1} << (bit % 64), std::memory_order_release);
  }

  /// Clears the words from `first` to `end`, and calls `on_bit` with the place of each raised bit,
  /// counted from the word `origin`.
  template <class OnBit>
  void lower(std::size_t first, std::size_t end, std::size_t origin, OnBit&& on_bit) {
    for (std::size_t word = first; word < end; ++word) {
      if (flags_[word].load(std::memory_order_relaxed) == 0) {
        continue;
      }
      // Acquire: pairs with the release in raise().
      std::uint64_t raised = flags_[word].exchange(0, std::memory_order_acquire);
      for (; raised != 0; raised &= raised - 1) {
        on_bit((word - origin) * 64 + static_cast<std::size_t>(std::countr_zero(raised)));
      }
    }
  }

  Head* head_;
  Word* flags_;
  std::size_t words_;
  std::size_t index_words_;  ///< The words of the index follow those of the flags.
  Waker* waker_ = nullptr;
};

}  // namespace takt::detail
