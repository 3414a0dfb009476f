#pragma once

#include <cstddef>
#include <cstdint>

#include <takt/core/detail/atomics.hpp>

namespace takt::detail {

/// The right of one consumer at a time to read a lane, or to run the distributor. It is only ever
/// tried, and never waited for. Whoever fails sets a flag, and the holder then signals it on
/// release.
///
/// Threads: any number, each with its own `id`.
/// Progress: wait-free.
class Ownership {
 public:
  enum class Result : std::uint8_t {
    refused,
    taken,
    inherited,  ///< Taken, from a holder that died with it.
  };

  /// `word` starts as zero. Ids are below `ids`.
  Ownership(Word& word, std::size_t ids) : word_{&word}, ids_{ids} {}

  Result try_take(std::size_t id) {
    std::uint64_t state = word_->load(std::memory_order_relaxed);
    for (int attempt = 0; attempt < 2; ++attempt) {
      // Acquire: pairs with release() and abandon(), so that the last holder's work is seen.
      if (!is_held(state) &&
          word_->replace(state, held_by(id) | (state & wanted), std::memory_order_acquire)) {
        return (state & ~wanted) == 0 ? Result::taken : Result::inherited;
      }
      if (is_held(state) && (state & wanted) != 0) {
        break;
      }
      state = word_->fetch_or(wanted, std::memory_order_relaxed) | wanted;
    }
    return Result::refused;
  }

  /// True if another has failed to take it meanwhile, and must now be signalled.
  [[nodiscard]] bool release() {
    // Release: publishes the holder's work to try_take().
    return (word_->exchange(0, std::memory_order_release) & wanted) != 0;
  }

  /// Frees it if `id`, which is dead, holds it. The caller signals everyone.
  void abandon(std::size_t id) {
    // Only the `wanted` flag can change meanwhile, and it can only be set.
    // Release: passes the dead holder's work on to try_take().
    if (!word_->replace(held_by(id), orphaned, std::memory_order_release)) {
      word_->replace(held_by(id) | wanted, orphaned, std::memory_order_release);
    }
  }

 private:
  static constexpr std::uint64_t wanted = 1;
  static constexpr std::uint64_t orphaned = 2;

  static constexpr std::uint64_t held_by(std::size_t id) { return (std::uint64_t{id} + 1) << 2; }

  /// A word that names nobody counts as orphaned.
  bool is_held(std::uint64_t state) const {
    return (state & orphaned) == 0 && (state >> 2) - 1 < ids_;
  }

  Word* word_;
  std::size_t ids_;
};

}  // namespace takt::detail
