#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include <takt/core/detail/anycast/distributor.hpp>
#include <takt/core/detail/endpoint.hpp>

namespace takt::detail {

/// A consumer of an anycast channel. It reads its own lane, which the producer or the distributor
/// fills, and takes messages one by one from the lanes of consumers that are absent.
///
/// Each lane has a claim. Its owner holds that for as long as it is present.
///
/// Progress: wait-free.
class AnycastReceiver final : public Receiver {
 public:
  struct ConsumerLane {
    std::size_t consumer;
    LaneReader lane;
    Claim claim;
    Notifier notifier;
    bool adoptable;  ///< A remote consumer must not get what a remote producer has sent.
  };

  /// `inlets` has this consumer's lane first, then the others'.
  AnycastReceiver(EndSetup setup, const ChannelShape& shape, Roster roster,
                  std::vector<ConsumerLane> inlets, std::optional<Distributor> distributor)
      : Receiver{std::move(setup)},
        producers_{shape.producers},
        roster_{roster},
        inlets_{std::move(inlets)},
        distributor_{std::move(distributor)},
        staging_{is_lossy_anywhere() ? Block{largest_message(shape)} : Block{}} {
    orphans_.reserve(inlets_.size());
    if (own().lane.start()) {
      stale_before_ = own().lane.written();
    }
    roster_.set(index(), Presence::present);
    seen_changes_ = roster_.changes() - 1;
    reclaim();
    set_held(held_);
    notify_all();
  }

  Status poll() override {
    const Status status = find();
    if (status == Status::ok) {
      hand_back(*found_);
    }
    return status;
  }

  Status acquire() override {
    for (int attempt = 0; attempt < copy_attempts; ++attempt) {
      if (const Status status = find(); status != Status::ok) {
        return status;
      }
      if (found_->lane.take(held_, staging_.data())) {
        const std::size_t producer =
            distributor_ ? Origin::producer(found_->lane.front().tag(0)) : 0;
        held_.info.producer = producer < producers_ ? producer : 0;
        if (held_.info.late) {
          bump(counters().late);
        }
        holding_ = true;
        return Status::ok;
      }
      hand_back(*found_);
    }
    return Status::empty_producer_inserting;
  }

  void release() override {
    found_->lane.release();
    if (found_ != &own()) {
      bump(counters().messages);
      bump(found_->lane.ack().adopted);
    }
    let_go();
  }

  void drop() override {
    found_->lane.drop();
    let_go();
  }

  Redelivery note_failure(std::size_t redeliveries) override {
    return holding_ ? found_->lane.note_failure(redeliveries) : Redelivery::none_held;
  }

  RingReader* next_ring() override {
    const bool alone =
        owns_lane_ && !left_ && orphans_.empty() && roster_.changes() == seen_changes_;
    RingReader* const ring = alone ? own().lane.direct() : nullptr;
    return ring != nullptr && ring->look() == phase::filled ? ring : nullptr;
  }

  Time due() const override { return due_; }

  Time promise() const override {
    return distributor_ ? Time::min() : inlets_.front().lane.bound();
  }

  void leave() override {
    if (std::exchange(left_, true)) {
      return;
    }
    if (owns_lane_) {
      static_cast<void>(own().claim.release());
    }
    roster_.set(index(), Presence::gone);
    signal_consumers();
    notify_all();
  }

 private:
  ConsumerLane& own() { return inlets_.front(); }

  void stop_pacing() override { own().lane.stop_pacing(); }

  void let_go() {
    holding_ = false;
    hand_back(*found_);
    if (!distributor_) {
      notify_all();
    }
  }

  bool is_lossy_anywhere() const {
    return std::ranges::any_of(inlets_,
                               [](const ConsumerLane& in) { return in.lane.layout().lossy(); });
  }

  /// On `ok`, `found_` has a message and this consumer holds its claim.
  Status find() {
    if (left_) {
      return Status::closed;
    }
    due_ = never;
    Status status = look();
    if (!distributor_ || status == Status::ok) {
      return status;
    }
    // Only a look that follows the distributor's `closed` can tell that nothing is on its way.
    const Status supply = distributor_->serve();
    if (supply == Status::ok) {
      notify_all();
    }
    due_ = distributor_->due();
    status = look();
    return status == Status::closed && supply != Status::closed ? Status::empty : status;
  }

  /// With a distributor, `closed` says only that all lanes are drained.
  Status look() {
    if (const std::uint64_t changes = roster_.changes(); changes != seen_changes_) [[unlikely]] {
      seen_changes_ = changes;
      list_orphans();
    }
    bool drained = true;
    for (ConsumerLane* const orphan : orphans_) {
      const Status status = adopt(*orphan);
      if (status == Status::ok) {
        return status;
      }
      drained = drained && status == Status::closed;
    }
    const Status status = owns_lane_ || reclaim() ? peek(own()) : Status::empty;
    return status == Status::closed && !drained ? Status::empty : status;
  }

  Status peek(ConsumerLane& inlet) {
    Status status = inlet.lane.peek();
    while (status == Status::ok && distributor_ &&
           distributor_->is_stale(inlet.lane.front().tag(0))) {
      inlet.lane.drop();
      status = inlet.lane.peek();
    }
    if (inlet.lane.dropped_some()) {
      notify_all();
    }
    found_ = &inlet;
    if (status == Status::ok) {
      return status;
    }
    due_ = std::min(due_, inlet.lane.due());
    return distributor_ && inlet.lane.due() == never ? Status::closed : status;
  }

  void list_orphans() {
    orphans_.clear();
    for (std::size_t other = 1; other < inlets_.size(); ++other) {
      if (inlets_[other].adoptable && !roster_.has(inlets_[other].consumer)) {
        orphans_.push_back(&inlets_[other]);
      }
    }
  }

  Status adopt(ConsumerLane& orphan) {
    const bool closed = distributor_ || orphan.lane.closed();
    orphan.lane.follow();
    if (!orphan.lane.was_written()) {
      return closed ? Status::closed : Status::empty;
    }
    if (orphan.claim.try_take(index()) == Claim::Result::refused) {
      return Status::empty;
    }
    orphan.lane.resume();
    const Status status = peek(orphan);
    if (status != Status::ok) {
      hand_back(orphan);
    }
    return status;
  }

  void hand_back(ConsumerLane& inlet) {
    if (&inlet != &own() && inlet.claim.release()) {
      signal_consumers();
    }
  }

  /// Another consumer may still be handling a message from this one's lane.
  bool reclaim() {
    owns_lane_ = own().claim.try_take(index()) != Claim::Result::refused;
    if (owns_lane_) {
      own().lane.mend_place();
      own().lane.resume();
      own().lane.drop_before(stale_before_.value_or(own().lane.count()));
      signal_consumers();  // One of them may have been refused this claim.
    }
    return owns_lane_;
  }

  void signal_consumers() {
    for (std::size_t other = 1; other < inlets_.size(); ++other) {
      inlets_[other].notifier.notify();
    }
  }

  std::size_t producers_;
  Roster roster_;
  std::vector<ConsumerLane> inlets_;
  std::vector<ConsumerLane*> orphans_;
  std::optional<Distributor> distributor_;
  Block staging_;
  std::uint64_t seen_changes_ = 0;
  std::optional<std::uint64_t> stale_before_;
  ConsumerLane* found_ = nullptr;
  Held held_;
  Time due_ = never;
  bool holding_ = false;
  bool owns_lane_ = false;
  bool left_ = false;
};

}  // namespace takt::detail
