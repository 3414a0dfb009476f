#pragma once

#include <cstddef>
#include <cstdint>

#include <takt/core/detail/atomics.hpp>
#include <takt/core/detail/ring/ring.hpp>

namespace takt::detail {

enum class Presence : std::uint8_t {
  present,  ///< It is running, or has not started yet.
  awaited,  ///< It has died. Messages that nobody else can take are kept for its successor.
  gone,     ///< It has left, and no producer waits for it.
};

/// Which of an anycast channel's consumers are there. Zeroed memory says that all are.
///
/// Threads: any number.
/// Progress: wait-free.
class PresenceTable {
 public:
  static constexpr std::size_t words(std::size_t consumers) { return 1 + consumers; }

  explicit PresenceTable(Word* words) : changes_{words}, states_{words + 1} {}

  Presence of(std::size_t consumer) const {
    const std::uint64_t state = states_[consumer].load(std::memory_order_relaxed) - flag_set;
    return state <= static_cast<std::uint64_t>(Presence::gone) ? static_cast<Presence>(state)
                                                               : Presence::present;
  }

  bool has(std::size_t consumer) const { return of(consumer) == Presence::present; }

  /// After an absence, the caller signals every consumer.
  void set(std::size_t consumer, Presence presence) {
    states_[consumer].store(flag_set + static_cast<std::uint64_t>(presence),
                            std::memory_order_relaxed);
    // Release: publishes the state to changes().
    changes_->fetch_add(1, std::memory_order_release);
    if (presence != Presence::present && heavy_fence_available()) {
      // Pairs with the light fence in Notifier::notify(): whoever has just given this consumer a
      // message sees that it is absent, or the consumers that the caller signals see the message.
      heavy_fence();
    }
  }

  /// A counter that goes up whenever a consumer's presence is set.
  std::uint64_t changes() const {
    // Acquire: pairs with set().
    return changes_->load(std::memory_order_acquire);
  }

 private:
  Word* changes_;
  Word* states_;
};

}  // namespace takt::detail
