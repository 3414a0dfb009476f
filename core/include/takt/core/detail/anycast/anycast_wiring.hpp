#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include <takt/core/detail/anycast/anycast_receiver.hpp>
#include <takt/core/detail/anycast/anycast_sender.hpp>
#include <takt/core/detail/events/event_wiring.hpp>
#include <takt/core/detail/events/lane_receiver.hpp>

namespace takt::detail {

/// Anycast: a lane for each consumer. A single producer fills those itself. Otherwise each
/// producer has a lane too, and the distributor moves messages across.
class AnycastWiring final : public EventWiring {
 public:
  explicit AnycastWiring(ChannelShape channel)
      : EventWiring{std::move(channel)},
        has_distributor_{has_distributor(shape())},
        roster_{offsets().add(sizeof(Word), Roster::words(consumers()))},
        lane_claims_{offsets().add(sizeof(Word), consumers())},
        distributor_state_{offsets().add(sizeof(DistributorState))},
        inlets_(consumers()) {
    if (shape().producers >> Origin::producer_bits != 0) {
      throw std::length_error{"an anycast channel takes at most 1048575 producers"};
    }
    if (has_distributor_) {
      add_distributor_lanes();
    } else {
      add_direct_lanes();
    }
  }

  std::unique_ptr<Sender> sender(std::size_t producer) override {
    return std::make_unique<AnycastSender>(producer_setup(producer), shape(),
                                           outlets(producer, false), roster());
  }

  std::unique_ptr<Receiver> receiver(std::size_t consumer) override {
    if (!inlets_[consumer]) {
      return std::make_unique<LaneReceiver>(consumer_setup(consumer), Sources{});
    }
    abandon_claims(consumer);
    drop_backlog_if_alone(consumer);
    std::vector<AnycastReceiver::ConsumerLane> inlets;
    for (std::size_t i = 0; i < consumers(); ++i) {
      const std::size_t other = (consumer + i) % consumers();
      if (inlets_[other]) {
        const bool remote = shape().consumers[consumer].remote;
        inlets.push_back({other,
                          {*inlets_[other], memory(), 0, remote ? bridge_rules() : rules()},
                          lane_claim(other),
                          consumer_notifier(other),
                          !remote || shape().consumers[other].remote || !has_remote_producer()});
      }
    }
    return std::make_unique<AnycastReceiver>(consumer_setup(consumer), shape(), roster(),
                                             std::move(inlets), distributor_for(consumer));
  }

  std::unique_ptr<Receiver> bridge_receiver(std::size_t /*producer*/,
                                            std::size_t consumer) override {
    return has_distributor_ || !inlets_[consumer] ? nullptr : receiver(consumer);
  }

  Traffic current_counts() const override {
    Traffic counts = producer_counts();
    const bool deserted = all_gone(consumers());
    for (std::size_t consumer = 0; consumer < consumers(); ++consumer) {
      add_consumer(counts, inlets_[consumer] ? counts_of(consumer, deserted) : Counts{});
    }
    for (std::size_t producer = 0; has_distributor_ && producer < shape().producers; ++producer) {
      const Counts source = lane_counts(lanes_of(producer).front().layout, memory(), 0, deserted);
      counts += {.dropped = source.dropped,
                 .queued = source.queued,
                 .corrupt = source.corrupt,
                 .high_water = source.high_water};
    }
    return counts;
  }

  void clean_up_after_consumer(std::size_t consumer) override {
    abandon_claims(consumer);
    if (roster().has(consumer)) {
      roster().set(consumer,
                   shape().on_restart == OnRestart::discard ? Presence::gone : Presence::awaited);
    }
    notify_ends();
  }

  void destroy_queued() override {
    EventWiring::destroy_queued();
    for (const std::optional<LaneLayout>& inlet : inlets_) {
      if (has_distributor_ && inlet) {
        destroy_queued_in(*inlet);
      }
    }
  }

 private:
  struct DistributorState {
    Word claim;
    Word latest_stamp;
  };

  std::size_t consumers() const { return shape().consumers.size(); }
  Roster roster() const { return Roster{at<Word>(memory(), roster_)}; }
  DistributorState& distributor_state() const {
    return *at<DistributorState>(memory(), distributor_state_);
  }
  Claim distributor_claim() const { return {distributor_state().claim, consumers()}; }
  Claim lane_claim(std::size_t consumer) const {
    return {at<Word>(memory(), lane_claims_)[consumer], consumers()};
  }
  bool has_remote_producer() const {
    return std::ranges::count(shape().remote_producers, true) != 0;
  }

  void add_direct_lanes() {
    for (std::size_t consumer = 0; shape().producers != 0 && consumer < consumers(); ++consumer) {
      if (reaches(shape(), 0, consumer)) {
        LaneShape lane = lane_shape(shape());
        lane.when_full = shape().consumers[consumer].when_full.value_or(lane.when_full);
        add_lane(0, lane, {consumer});
        inlets_[consumer] = lanes_of(0).back().layout;
      }
    }
  }

  void add_distributor_lanes() {
    for (std::size_t producer = 0; producer < shape().producers; ++producer) {
      std::vector<std::size_t> addressees;
      for (std::size_t consumer = 0; consumer < consumers(); ++consumer) {
        if (reaches(shape(), producer, consumer)) {
          addressees.push_back(consumer);
        }
      }
      add_lane(producer, lane_shape(shape()), std::move(addressees));
    }
    for (std::size_t consumer = 0; consumer < consumers(); ++consumer) {
      if (!shape().consumers[consumer].carried_by) {
        inlets_[consumer].emplace(offsets(),
                                  LaneShape{.message = shape().message,
                                            .capacity = shape().prefetch.value_or(default_prefetch),
                                            .max_size = shape().max_size,
                                            .tags = 1});
      }
    }
  }

  std::optional<Distributor> distributor_for(std::size_t consumer) const {
    if (!has_distributor_) {
      return std::nullopt;
    }
    Sources sources;
    for (std::size_t producer = 0; producer < shape().producers; ++producer) {
      sources.add(producer, {lanes_of(producer).front().layout, memory(), 0,
                             LaneRules{.on_restart = shape().on_restart}});
    }
    if (shape().order == Order::timestamp) {
      sources.order_by_timestamp(shape().reorder_window, context().clock,
                                 distributor_state().latest_stamp);
    }
    std::vector<Distributor::Destination> destinations;
    std::size_t own = 0;
    for (std::size_t other = 0; other < consumers(); ++other) {
      own = other == consumer ? destinations.size() : own;
      if (inlets_[other]) {
        destinations.push_back({other, shape().consumers[other].remote,
                                LaneWriter{*inlets_[other], memory()}, consumer_notifier(other)});
      }
    }
    return Distributor{
        shape(), distributor_claim(), roster(), std::move(sources), std::move(destinations), own};
  }

  void abandon_claims(std::size_t consumer) const {
    distributor_claim().abandon(consumer);
    for (std::size_t lane = 0; lane < consumers(); ++lane) {
      lane_claim(lane).abandon(consumer);
    }
  }

  /// Whether every consumer but `except` is gone.
  bool all_gone(std::size_t except) const {
    for (std::size_t consumer = 0; consumer < consumers(); ++consumer) {
      if (consumer != except && inlets_[consumer] && roster().of(consumer) != Presence::gone) {
        return false;
      }
    }
    return true;
  }

  /// Under `discard`, what nobody was left to take is stale when the first consumer returns.
  void drop_backlog_if_alone(std::size_t consumer) const {
    const RingAck& ack = *at<RingAck>(memory(), inlets_[consumer]->ring.acks);
    if (shape().on_restart != OnRestart::discard || !all_gone(consumer) ||
        ack.starts.load(std::memory_order_relaxed) == 0) {
      return;
    }
    for (std::size_t producer = 0; producer < shape().producers; ++producer) {
      for (ProducerLane& outlet : outlets(producer, false)) {
        outlet.lane.mark_stale();
      }
    }
  }

  /// A message counts for the consumer that took it, whichever lane it was in.
  Counts counts_of(std::size_t consumer, bool deserted) const {
    const Word& adopted = at<RingAck>(memory(), inlets_[consumer]->ring.acks)->adopted;
    Counts counts;
    std::uint64_t given = 0;
    // A message that another consumer takes between these loads would count for neither.
    for (int attempt = 0; attempt < counting_attempts; ++attempt) {
      given = adopted.load(std::memory_order_relaxed);
      counts = lane_counts(*inlets_[consumer], memory(), 0, deserted);
      if (given == adopted.load(std::memory_order_relaxed)) {
        break;
      }
    }
    given = std::min(given, counts.received);
    const EndCounters& own = consumer_counters(consumer);
    const std::uint64_t taken = own.messages.load(std::memory_order_relaxed);
    counts.sent += taken - given;
    counts.received += taken - given;
    counts.late = own.late.load(std::memory_order_relaxed);
    return counts;
  }

  bool has_distributor_;
  std::size_t roster_;
  std::size_t lane_claims_;
  std::size_t distributor_state_;
  std::vector<std::optional<LaneLayout>> inlets_;  ///< Each consumer's lane.
};

}  // namespace takt::detail
