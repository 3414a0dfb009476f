#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include <takt/core/detail/lane/lane_layout.hpp>

namespace takt::detail {

/// One producer's slots in a pool: begin(), write the message, put reference() in any number of
/// lanes, then finish(). It takes its slots in turn, so that observers have time to copy them.
///
/// It keeps nothing in shared memory, so it can take over from a producer that died anywhere.
///
/// Threads: one at a time.
/// Progress: wait-free. When it knows of no free slot, it looks at each entry of its lanes once.
class alignas(separation) PoolWriter {
 public:
  /// How many slots a producer needs whose references reach these lanes.
  static std::size_t slots_for(const std::vector<const LaneLayout*>& lanes) {
    std::size_t slots = lanes.empty() ? 0 : 1;
    for (const LaneLayout* const lane : lanes) {
      slots += lane->most_held;
    }
    // With these to spare, one look at full lanes lasts for a sixteenth as many sends as they hold.
    return slots + slots / 16;
  }

  /// Its slots start at `first`. `lanes` are all that its references can reach, each before those
  /// to which its readers pass them on. With `forwards`, it may send other producers' slots.
  PoolWriter(std::size_t first, std::vector<const LaneLayout*> lanes, bool forwards)
      : first_{first}, lanes_{std::move(lanes)}, free_(slots_for(lanes_)), forwards_{forwards} {}

  /// For each new sender, with the pool as the sender's channel sees it from its `memory`.
  void start(const PoolLayout& pool, std::byte* memory) {
    pool_ = &pool;
    memory_ = memory;
    reference_ = no_reference;
    free_count_ = 0;
  }

  /// The place for the next message. It stays the same until finish().
  std::byte* begin() {
    if (reference_ == no_reference || finished_) {
      take_slot();
    }
    return pool_->data(memory_, slot_of(reference_));
  }

  /// The next message is the one that its thread holds under `reference`, if that is any.
  void forward(Reference reference) {
    if (forwards_) {
      reference_ = reference;
      finished_ = false;
    }
  }

  Reference reference() const { return reference_; }
  void finish() { finished_ = true; }

 private:
  void take_slot() {
    if (free_count_ == 0) {
      find_free_slots();
    }
    do {
      cursor_ = cursor_ + 1 < free_.size() ? cursor_ + 1 : 0;
    } while (std::exchange(free_[cursor_], 0) == 0);
    --free_count_;
    Word& use = pool_->use(memory_, first_ + cursor_);
    reference_ = next_use(use.load(std::memory_order_relaxed), first_ + cursor_);
    finished_ = false;
    use.store(reference_, std::memory_order_relaxed);
    // Release: an observer that copies any byte of the new message sees this use after its fence
    // in LaneFront::intact().
    fence(std::memory_order_release);
  }

  [[gnu::noinline]] void find_free_slots() {
    std::ranges::fill(free_, 1);
    free_count_ = free_.size();
    for (const LaneLayout* const lane : lanes_) {
      // Each channel knows its distance from the pool, and so from this one.
      std::byte* const lane_memory = memory_ + pool_->first - lane->pool->first;
      const ReferenceTable table{lane->references, lane->ring, lane_memory};
      table.for_each_held(lane->lossy(), [this](Reference held) {
        const std::size_t slot = slot_of(held) - first_;
        // Only memory that a peer has overwritten could name every slot.
        if (slot < free_.size() && free_count_ > 1) {
          free_count_ -= std::exchange(free_[slot], 0);
        }
      });
    }
  }

  std::size_t first_;
  std::vector<const LaneLayout*> lanes_;
  HotVector<std::uint8_t> free_;
  bool forwards_;
  const PoolLayout* pool_ = nullptr;
  std::byte* memory_ = nullptr;
  std::size_t free_count_ = 0;
  std::size_t cursor_ = 0;
  Reference reference_ = no_reference;
  bool finished_ = false;
};

}  // namespace takt::detail
