#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <takt/core/detail/events/lane_observer.hpp>
#include <takt/core/detail/events/lane_sender.hpp>
#include <takt/core/detail/wiring.hpp>

namespace takt::detail {

/// How often a set of counters is read again if they change during the reading.
inline constexpr int counting_attempts = 16;

/// What has become of the messages for one reader of a lane. Writes nothing.
inline Counts lane_counts(const LaneLayout& layout, std::byte* memory, std::size_t reader,
                          bool has_left) {
  const RingHead& head = *at<RingHead>(memory, layout.ring.head);
  const RingAck& ack = at<RingAck>(memory, layout.ring.acks)[reader];
  const auto read = [](const Word& word) { return word.load(std::memory_order_relaxed); };
  // The reader may be at work. A drop between these loads would count as received, and progress
  // between them as a full lane, so they are repeated until they are consistent.
  std::uint64_t lost = 0;
  std::uint64_t passed = 0;
  std::uint64_t written = 0;
  for (int attempt = 0; attempt < counting_attempts; ++attempt) {
    const std::uint64_t dropped = read(ack.dropped);
    const std::uint64_t acked = read(ack.count);
    lost = is_in_drop(ack, acked) ? read(ack.dropped_before) : dropped;
    passed = acked / phase::step;
    written = std::max(read(head.written) / phase::step, passed);
    const bool stood_still = passed == read(ack.count) / phase::step;
    if (dropped == read(ack.dropped) && (stood_still || written - passed <= layout.ring.capacity)) {
      break;
    }
  }
  const std::uint64_t discarded = read(head.discarded);

  const std::uint64_t capacity = layout.ring.capacity;
  std::uint64_t queued = has_left ? 0 : written - passed;
  const std::uint64_t deepest = std::max(
      {queued, read(ack.high_water), layout.ring.readers == 1 ? read(head.high_water) : 0});
  if (queued > capacity) {
    queued = layout.when_full == WhenFull::clear ? (queued - 1) % capacity + 1 : capacity;
  }
  const std::uint64_t received = passed - std::min(lost, passed);
  return {.sent = written + discarded,
          .received = received,
          .rejected = read(head.rejected),
          .dropped = written + discarded - received - queued,
          .queued = queued,
          .expired = read(ack.expired),
          .corrupt = read(ack.corrupt),
          .high_water = std::min(deepest, capacity),
          .set_aside = read(ack.set_aside)};
}

/// The producers' half of an event channel: the lanes that they write.
class EventWiring : public Wiring {
 public:
  using Wiring::Wiring;

  std::unique_ptr<Observer> observer() const final {
    if (shape().message.ops != nullptr) {
      return nullptr;
    }
    auto observer = std::make_unique<LaneObserver>(lane_count_, largest_message(shape()));
    for (std::size_t producer = 0; producer < shape().producers; ++producer) {
      for (const Lane& lane : lanes_of(producer)) {
        observer->watch(producer, lane.layout, memory());
        if (shape().delivery == Delivery::broadcast) {
          break;
        }
      }
    }
    return observer;
  }

  std::vector<const LaneLayout*> lanes_reached_by(
      std::span<const std::size_t> producers) const override {
    std::vector<const LaneLayout*> reached;
    for (const std::size_t producer : producers) {
      for (const Lane& lane : lanes_of(producer)) {
        reached.push_back(&lane.layout);
      }
    }
    return reached;
  }

  void clean_up_after_producer(std::size_t producer) final {
    for (ProducerLane& lane : open_lanes(producer, false)) {
      lane.writer.resume(unfinished_send(producer_counters(producer).journal));
      if (shape().deadlines) {
        lane.writer.mark_stale();  // Nobody waits for the replies.
      }
    }
    notify_ends();
  }

  void destroy_queued() override {
    for (const std::vector<Lane>& lanes : lanes_) {
      for (const Lane& lane : lanes) {
        destroy_queued_in(lane.layout);
      }
    }
  }

 protected:
  struct Lane {
    LaneLayout layout;
    std::vector<std::size_t> addressees;
  };

  /// Call it only while the derived class is being constructed.
  void add_lane(std::size_t producer, const LaneShape& lane, std::vector<std::size_t> addressees) {
    lanes_[producer].push_back({{offsets(), lane}, std::move(addressees)});
    ++lane_count_;
  }

  const std::vector<Lane>& lanes_of(std::size_t producer) const { return lanes_[producer]; }

  std::vector<ProducerLane> open_lanes(std::size_t producer, bool skip_absent) const {
    std::vector<ProducerLane> opened;
    for (const Lane& lane : lanes_of(producer)) {
      opened.push_back({{lane.layout, memory(), skip_absent}, lane.addressees});
    }
    return opened;
  }

  /// For a new sender. Null if the channel has no pool.
  PoolWriter* start_pool_writer(std::size_t producer) const {
    if (!shape().pool) {
      return nullptr;
    }
    pool_writer(producer).start(*shape().pool, memory());
    return &pool_writer(producer);
  }

  LaneRules rules() const {
    return {context().clock, shape().release_after, shape().expire_after, shape().on_restart,
            shape().deadlines};
  }

  /// A bridge passes a message on at once, and the receiving node holds it back until its release.
  LaneRules bridge_rules() const {
    LaneRules at_once = rules();
    at_once.release_after = Duration::zero();
    return at_once;
  }

  /// The counts that producers keep: `sent`, `sent_by` and `rejected`.
  Traffic producer_counts() const {
    Traffic counts;
    for (std::size_t producer = 0; producer < shape().producers; ++producer) {
      const EndCounters& own = producer_counters(producer);
      counts.rejected += own.rejected.load(std::memory_order_relaxed);
      counts.sent += counts.sent_by.emplace_back(
          lanes_of(producer).size() == 1
              ? lane_counts(lanes_of(producer).front().layout, memory(), 0, false).sent
              : own.messages.load(std::memory_order_relaxed));
    }
    return counts;
  }

  void destroy_queued_in(const LaneLayout& layout) const {
    if (layout.ops != nullptr) {
      LaneReader lane{layout, memory(), 0};
      lane.follow();
      lane.drop_before(lane.written());
    }
  }

 private:
  std::vector<std::vector<Lane>> lanes_{shape().producers};
  std::size_t lane_count_ = 0;
};

}  // namespace takt::detail
