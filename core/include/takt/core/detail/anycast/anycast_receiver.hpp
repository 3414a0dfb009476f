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
/// Only the owner of a lane reads it. A consumer owns its lane for as long as it is present, and
/// owns an orphan, the lane of an absent consumer, for one message at a time.
///
/// Progress: wait-free.
class AnycastReceiver final : public Receiver {
 public:
  struct ConsumerLane {
    std::size_t consumer;
    LaneReader reader;
    Ownership ownership;
    Notifier notifier;
    bool adoptable;  ///< A remote consumer must not get what a remote producer has sent.
  };

  /// `lanes` has this consumer's lane first, then the others'.
  AnycastReceiver(EndSetup setup, const ChannelShape& shape, PresenceTable presences,
                  std::vector<ConsumerLane> lanes, std::optional<Distributor> distributor)
      : Receiver{std::move(setup)},
        producers_{shape.producers},
        presences_{presences},
        lanes_{std::move(lanes)},
        distributor_{std::move(distributor)},
        staging_{needs_staging() ? Block{largest_message(shape)} : Block{}} {
    orphans_.reserve(lanes_.size());
    if (own().reader.start()) {
      stale_before_ = own().reader.written();
    }
    presences_.set(index(), Presence::present);
    seen_changes_ = presences_.changes() - 1;
    take_own_lane();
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
    const Status status = find_and_copy([this] { return find(); }, [this] { return take_found(); });
    if (status == Status::ok) {
      const std::size_t producer =
          distributor_ ? Origin::producer(found_->reader.front().tag(0)) : 0;
      held_.info.producer = producer < producers_ ? producer : 0;
      if (held_.info.late) {
        bump(counters().late);
      }
      holding_ = true;
    }
    return status;
  }

  void release() override {
    found_->reader.release();
    if (found_ != &own()) {
      bump(counters().messages);
      bump(found_->reader.ack().adopted);
    }
    finish_message();
  }

  void drop() override {
    found_->reader.drop();
    finish_message();
  }

  Redelivery note_failure(std::size_t redeliveries) override {
    return holding_ ? found_->reader.note_failure(redeliveries) : Redelivery::none_held;
  }

  RingReader* next_ring() override {
    const bool alone =
        owns_lane_ && !left_ && orphans_.empty() && presences_.changes() == seen_changes_;
    RingReader* const ring = alone ? own().reader.direct() : nullptr;
    return ring != nullptr && ring->look() == phase::filled ? ring : nullptr;
  }

  Time due() const override { return due_; }

  Time promise() const override {
    return distributor_ ? Time::min() : lanes_.front().reader.bound();
  }

  void leave() override {
    if (std::exchange(left_, true)) {
      return;
    }
    if (owns_lane_) {
      static_cast<void>(own().ownership.release());
    }
    presences_.set(index(), Presence::gone);
    signal_consumers();
    notify_all();
  }

 private:
  ConsumerLane& own() { return lanes_.front(); }

  void stop_pacing() override { own().reader.stop_pacing(); }

  bool take_found() {
    const bool taken = found_->reader.take(held_, staging_.data());
    if (!taken) {
      hand_back(*found_);
    }
    return taken;
  }

  void finish_message() {
    holding_ = false;
    hand_back(*found_);
    if (!distributor_) {
      notify_all();
    }
  }

  bool needs_staging() const {
    return std::ranges::any_of(lanes_,
                               [](const ConsumerLane& in) { return in.reader.needs_staging(); });
  }

  /// On `ok`, `found_` has a message and this consumer owns that lane.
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
    if (const std::uint64_t changes = presences_.changes(); changes != seen_changes_) [[unlikely]] {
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
    const Status status = owns_lane_ || take_own_lane() ? peek(own()) : Status::empty;
    return status == Status::closed && !drained ? Status::empty : status;
  }

  Status peek(ConsumerLane& lane) {
    Status status = lane.reader.peek();
    while (status == Status::ok && distributor_ &&
           distributor_->is_stale(lane.reader.front().tag(0))) {
      lane.reader.drop();
      status = lane.reader.peek();
    }
    if (lane.reader.dropped_some()) {
      notify_all();
    }
    found_ = &lane;
    if (status == Status::ok) {
      return status;
    }
    due_ = std::min(due_, lane.reader.due());
    return distributor_ && lane.reader.due() == never ? Status::closed : status;
  }

  void list_orphans() {
    orphans_.clear();
    for (std::size_t other = 1; other < lanes_.size(); ++other) {
      if (lanes_[other].adoptable && !presences_.has(lanes_[other].consumer)) {
        orphans_.push_back(&lanes_[other]);
      }
    }
  }

  Status adopt(ConsumerLane& orphan) {
    const bool closed = distributor_ || orphan.reader.closed();
    orphan.reader.follow();
    if (!orphan.reader.was_written()) {
      return closed ? Status::closed : Status::empty;
    }
    if (orphan.ownership.try_take(index()) == Ownership::Result::refused) {
      return Status::empty;
    }
    orphan.reader.resume();
    const Status status = peek(orphan);
    if (status != Status::ok) {
      hand_back(orphan);
    }
    return status;
  }

  void hand_back(ConsumerLane& lane) {
    if (&lane != &own() && lane.ownership.release()) {
      signal_consumers();
    }
  }

  /// Another consumer may still be handling a message from this one's lane.
  bool take_own_lane() {
    owns_lane_ = own().ownership.try_take(index()) != Ownership::Result::refused;
    if (owns_lane_) {
      own().reader.repair_place();
      own().reader.resume();
      own().reader.drop_before(stale_before_.value_or(own().reader.count()));
      signal_consumers();  // One of them may have been refused this lane.
    }
    return owns_lane_;
  }

  void signal_consumers() {
    for (std::size_t other = 1; other < lanes_.size(); ++other) {
      lanes_[other].notifier.notify();
    }
  }

  std::size_t producers_;
  PresenceTable presences_;
  std::vector<ConsumerLane> lanes_;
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
