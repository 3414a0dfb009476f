#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <takt/core/detail/lane/lane_reader.hpp>
#include <takt/core/detail/lane/timestamp_merge.hpp>

namespace takt::detail {

/// How consumers and observers read a lane whose writer may overtake them. `find()` looks for the
/// next message, and `copy()` returns false if that message was overwritten while it was copied.
/// After a few such failures this gives up, which keeps the reader wait-free.
template <class Find, class Copy>
[[gnu::always_inline]] inline Status find_and_copy(Find find, Copy copy) {
  constexpr int attempts = 4;
  for (int attempt = 0; attempt < attempts; ++attempt) {
    if (const Status status = find(); status != Status::ok) {
      return status;
    }
    if (copy()) {
      return Status::ok;
    }
  }
  return Status::empty_producer_inserting;
}

/// A lane from each of several producers, and the rule that chooses among them.
///
/// Threads: one at a time.
class Sources {
 public:
  void add(std::size_t producer, LaneReader lane) {
    producers_.push_back(producer);
    lanes_.push_back(std::move(lane));
  }

  /// Chooses by stamp and not by round robin. Call it after the last add(). `latest` keeps the
  /// latest stamp that has been taken.
  void order_by_timestamp(Duration window, Clock clock, Word& latest) {
    merge_.emplace(lanes_.size(), window, clock);
    latest_ = &latest;
  }

  bool by_timestamp() const { return merge_.has_value(); }
  std::span<LaneReader> lanes() { return lanes_; }
  std::span<const LaneReader> lanes() const { return lanes_; }

  /// Room for the copy of a message, if some lane needs it.
  Block make_staging() const {
    const auto copied = std::ranges::find_if(lanes_, &LaneReader::needs_staging);
    return copied == lanes_.end() ? Block{} : Block{copied->layout().largest};
  }

  /// Takes over from another reader of the same lanes, which was between two messages.
  void follow() {
    for (LaneReader& lane : lanes_) {
      lane.follow();
    }
    if (merge_) {
      merge_->forget();
    }
  }

  /// On `ok`, chosen() has the next message.
  Status select() {
    if (merge_) {
      return merge_->select(lanes_, chosen_, due_);
    }
    due_ = never;
    Status nothing = Status::closed;
    for (std::size_t left = lanes_.size(); left != 0; --left) {
      const Status status = lanes_[next_].peek();
      if (status == Status::ok) {
        chosen_ = next_;
        return status;
      }
      due_ = std::min(due_, lanes_[next_].due());
      nothing = status == Status::closed || nothing == Status::empty_producer_inserting ? nothing
                                                                                        : status;
      pass_turn();
    }
    return nothing;
  }

  /// A short cut through select() and note_taken(), if the next message is a plain one.
  RingReader* next_ring() {
    for (std::size_t left = merge_ ? 0 : lanes_.size(); left != 0; --left) {
      RingReader* const ring = lanes_[next_].direct();
      const std::uint64_t reached = ring != nullptr ? ring->look() : 0;
      if (reached != phase::filled && (ring == nullptr || lanes_[next_].was_written())) {
        break;
      }
      chosen_ = next_;
      pass_turn();
      if (reached == phase::filled) {
        return ring;
      }
    }
    return nullptr;
  }

  LaneReader& chosen() { return lanes_[chosen_]; }
  const LaneReader& chosen() const { return lanes_[chosen_]; }
  std::size_t producer() const { return producers_[chosen_]; }

  /// After a select() that found nothing: when time alone may change that.
  Time due() const { return due_; }

  /// Whether messages have been dropped since the last call, which makes room.
  bool dropped_some() {
    bool some = false;
    for (LaneReader& lane : lanes_) {
      some = lane.dropped_some() || some;
    }
    return some;
  }

  /// Gives the next lane its turn.
  void pass_turn() { next_ = next_ + 1 < lanes_.size() ? next_ + 1 : 0; }

  /// Call it for each message taken from chosen(). Adds its producer, and whether it is late.
  void note_taken(MessageInfo& info) {
    info.producer = producer();
    pass_turn();
    if (latest_ != nullptr) {
      info.late = to_word(info.stamp) < latest_->load(std::memory_order_relaxed);
      if (!info.late) {
        latest_->store(to_word(info.stamp), std::memory_order_relaxed);
      }
    }
  }

 private:
  std::vector<LaneReader> lanes_;
  std::vector<std::size_t> producers_;
  std::size_t next_ = 0;
  std::size_t chosen_ = 0;
  Time due_ = never;
  Word* latest_ = nullptr;
  std::optional<TimestampMerge> merge_;
};

}  // namespace takt::detail
