#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include <takt/core/detail/lane/lane_reader.hpp>

namespace takt::detail {

/// Chooses the lane whose first message has the earliest stamp; among equals, the first lane.
/// Messages stay in their lanes, so it needs no memory for them.
///
/// A message waits for each open lane that is empty and has not promised something later, until
/// some queued message has waited for `window` since it arrived.
///
/// Cost: O(log n) for each message, and a look at each empty lane.
class TimestampMerge {
 public:
  TimestampMerge(std::size_t lanes, Duration window, Clock clock)
      : lanes_{lanes}, window_{window}, clock_{clock} {
    heap_.reserve(lanes);
    idle_.reserve(lanes);
    forget();
  }

  /// Call it when someone else has read from the lanes.
  void forget() {
    heap_.clear();
    idle_.clear();
    for (std::size_t lane = 0; lane < lanes_; ++lane) {
      idle_.push_back(lane);
    }
  }

  /// On `ok`, `chosen` has been peeked at. Otherwise `due` is when time alone may change that.
  Status select(std::span<LaneReader> lanes, std::size_t& chosen, Time& due) {
    due = never;
    renew_top(lanes);
    Head awaited{never, lanes_};
    Status nothing = Status::closed;
    for (std::size_t i = 0; i < idle_.size();) {
      const std::size_t lane = idle_[i];
      const Status status = lanes[lane].peek();
      if (status == Status::ok) {
        heap_.push_back({lanes[lane].front().stamp(), lane});
        std::push_heap(heap_.begin(), heap_.end(), Later{});
        idle_[i] = idle_.back();
        idle_.pop_back();
        continue;
      }
      if (status != Status::closed) {
        awaited = std::min(awaited, Head{lanes[lane].bound(), lane});
        due = std::min(due, lanes[lane].due());
        nothing = nothing == Status::empty_producer_inserting ? nothing : status;
      }
      ++i;
    }
    if (heap_.empty() || (awaited < heap_.front() && !has_waited(lanes, due))) {
      return nothing;
    }
    chosen = heap_.front().lane;
    return Status::ok;
  }

 private:
  struct Head {
    Time stamp;
    std::size_t lane;

    bool operator<(const Head& other) const {
      return stamp.count() != other.stamp.count() ? stamp.count() < other.stamp.count()
                                                  : lane < other.lane;
    }
  };

  struct Later {
    bool operator()(const Head& left, const Head& right) const { return right < left; }
  };

  /// The top lane's first message may have been taken, overwritten or expired since the last look.
  void renew_top(std::span<LaneReader> lanes) {
    for (std::size_t round = 0; !heap_.empty(); ++round) {
      const std::size_t lane = heap_.front().lane;
      if (lanes[lane].peek() == Status::ok) {
        sift_down({lanes[lane].front().stamp(), lane});
        if (heap_.front().lane == lane || lanes[heap_.front().lane].keeps_front() ||
            round > lanes_) {
          return;
        }
      } else {
        idle_.push_back(lane);
        std::pop_heap(heap_.begin(), heap_.end(), Later{});
        heap_.pop_back();
      }
    }
  }

  /// Replaces the top of the heap.
  void sift_down(Head head) {
    std::size_t hole = 0;
    for (std::size_t child = 1; child < heap_.size(); child = 2 * hole + 1) {
      child +=
          static_cast<std::size_t>(child + 1 < heap_.size() && heap_[child + 1] < heap_[child]);
      if (!(heap_[child] < head)) {
        break;
      }
      heap_[hole] = heap_[child];
      hole = child;
    }
    heap_[hole] = head;
  }

  bool has_waited(std::span<const LaneReader> lanes, Time& due) const {
    if (window_ == forever || window_ == Duration::zero()) {
      return window_ != forever;
    }
    const Time now = clock_.now();
    for (const Head& head : heap_) {
      const Time deadline = after(lanes[head.lane].front().envelope().arrived_at, window_);
      if (deadline <= now) {
        return true;
      }
      due = std::min(due, deadline);
    }
    return false;
  }

  std::size_t lanes_;
  Duration window_;
  Clock clock_;
  HotVector<Head> heap_;         ///< Lanes that have a message.
  HotVector<std::size_t> idle_;  ///< Lanes that had none.
};

}  // namespace takt::detail
