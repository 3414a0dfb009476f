#pragma once

// Where Relacy promises more than C++20 does, which would hide a missing ordering. Include it after
// Relacy's headers.
//
// - It lets a thread's relaxed store continue that thread's own release sequence.
// - It leaves unset which threads have seen a word's first value, and so never reads that stale.
// - It makes one sequentially consistent fence happen before the next. C++ says only that a load
//   after the second sees no older value than was stored before the first.

#include <algorithm>
#include <array>
#include <span>
#include <utility>
#include <vector>

namespace takt::model {

class Clocks {
 public:
  virtual ~Clocks() = default;

  virtual unsigned initialize(rl::atomic_data* atomic) = 0;
  virtual unsigned load(rl::atomic_data* atomic, bool acquire) = 0;
  virtual unsigned store_relaxed(rl::atomic_data* atomic) = 0;
  virtual void sequential_fence() = 0;
  /// The same, and every other thread passes one too.
  virtual void fence_all_threads() = 0;
};

template <rl::thread_id_t threads>
class ClocksOf final : public Clocks {
  using Thread = rl::thread_info<threads>;
  using Atomic = rl::atomic_data_impl<threads>;
  using Vector = std::array<rl::timestamp_t, threads>;

 public:
  unsigned initialize(rl::atomic_data* atomic) override {
    const unsigned index = rl::ctx().threadx_->atomic_init(atomic);
    std::ranges::fill(static_cast<Atomic*>(atomic)->history_[index].first_seen_order_,
                      static_cast<rl::timestamp_t>(-1));
    return index;
  }

  unsigned load(rl::atomic_data* atomic, bool acquire) override {
    Thread& thread = self();
    Vector before;
    std::ranges::copy(thread.acq_rel_order_, before.begin());
    // For this load alone, the thread knows all that the last fence before it knew.
    const auto fence = std::find_if(fences_.rbegin(), fences_.rend(), [&](const Fence& one) {
      return one.time <= before[one.thread];
    });
    if (fence != fences_.rend()) {
      join(thread.acq_rel_order_, fence->known);
    }
    const unsigned index = static_cast<rl::thread_info_base&>(thread).atomic_load_relaxed(atomic);
    before[thread.index_] = thread.own_acq_rel_order_;
    std::ranges::copy(before, thread.acq_rel_order_);
    if (acquire) {
      join(thread.acq_rel_order_, static_cast<Atomic*>(atomic)->history_[index].acq_rel_order_);
    }
    return index;
  }

  unsigned store_relaxed(rl::atomic_data* atomic) override {
    Atomic& data = *static_cast<Atomic*>(atomic);
    auto& previous = data.history_[data.current_index_ % rl::atomic_history_size];
    const rl::thread_id_t author = std::exchange(previous.thread_id_, -1);
    const unsigned index = rl::ctx().threadx_->atomic_store_relaxed(atomic);
    previous.thread_id_ = author;
    return index;
  }

  void sequential_fence() override {
    self().atomic_thread_fence_acquire();
    record_fence(self());
    self().atomic_thread_fence_release();
  }

  void fence_all_threads() override {
    sequential_fence();
    for (Thread& thread : all()) {
      record_fence(thread);
    }
    sequential_fence();
  }

 private:
  struct Fence {
    rl::thread_id_t thread;
    rl::timestamp_t time;
    Vector known;  ///< What happens before this fence or an earlier one.
  };

  static Thread& self() { return *static_cast<Thread*>(rl::ctx().threadx_); }
  /// Relacy keeps its threads in one padded array.
  static std::span<rl::aligned<Thread>, threads> all() {
    auto* const own = static_cast<rl::aligned<Thread>*>(&self());
    return std::span<rl::aligned<Thread>, threads>{own - own->index_, threads};
  }

  static void join(auto& clock, const auto& other) {
    for (rl::thread_id_t thread = 0; thread < threads; ++thread) {
      clock[thread] = std::max(clock[thread], other[thread]);
    }
  }

  void record_fence(Thread& thread) {
    Fence fence{thread.index_, ++thread.own_acq_rel_order_,
                fences_.empty() ? Vector{} : fences_.back().known};
    join(fence.known, thread.acq_rel_order_);
    fences_.push_back(fence);
  }

  std::vector<Fence> fences_;
};

}  // namespace takt::model
