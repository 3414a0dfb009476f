#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include <takt/core/detail/anycast/presence.hpp>
#include <takt/core/detail/events/lane_sender.hpp>

namespace takt::detail {

/// A producer that puts each message into one lane: the next in turn that has room. With a
/// distributor it has a single lane, whose addressees are all consumers.
///
/// Progress: wait-free.
class AnycastSender final : public LaneSender {
 public:
  AnycastSender(EndSetup setup, const ChannelShape& shape, std::vector<ProducerLane> own_lanes,
                PoolWriter* pool, PresenceTable presences)
      : LaneSender{std::move(setup), shape, std::move(own_lanes), pool}, presences_{presences} {}

  bool has_room(std::size_t messages) override {
    const Presence best = best_presence({});
    std::size_t room = 0;
    bool all_empty = true;
    for (ProducerLane& lane : lanes()) {
      if (presence(lane) != best) {
        continue;
      }
      if (lane.writer.has_room(messages) && messages <= lane.writer.largest_that_fit()) {
        return true;
      }
      room += lane.writer.largest_that_fit();
      all_empty = all_empty && lane.writer.has_room(SIZE_MAX);
      room = lane.is_lossy() ? messages : room;
    }
    return room >= messages || all_empty || best == Presence::gone || is_closed();
  }

 private:
  Presence presence(const ProducerLane& lane) const {
    Presence best = Presence::gone;
    for (std::size_t i = 0; i < lane.addressees.size() && best != Presence::present; ++i) {
      best = std::min(best, presences_.of(lane.addressees[i]));
    }
    return best;
  }

  Presence best_presence(Address to) {
    Presence best = Presence::gone;
    for (std::size_t i = 0; i < lanes().size() && best != Presence::present; ++i) {
      best = lanes()[i].is_addressed(to) ? std::min(best, presence(lanes()[i])) : best;
    }
    return best;
  }

  Status choose(std::size_t size, Address to) override {
    const Presence best = best_presence(to);
    if (best == Presence::gone) {
      return Status::ok;
    }
    Status refusal = Status::full;
    ProducerLane* lossy = nullptr;
    for (std::size_t i = 0, next = next_; i < lanes().size(); ++i, next = following(next)) {
      ProducerLane& lane = lanes()[next];
      if (!lane.is_addressed(to) || presence(lane) > best) {
        continue;
      }
      if (lane.is_lossy() && (lanes().size() == 1 || lane.writer.room(size) != Status::ok)) {
        lossy = lossy != nullptr ? lossy : &lane;
        continue;
      }
      const Status status = add_target(lane, size);
      if (status == Status::ok) {
        return status;
      }
      refusal = std::max(refusal, status);
    }
    return lossy != nullptr ? add_target(*lossy, size) : refusal;
  }

  void announce() override {
    if (targets().empty()) {
      if (!lanes().empty()) {
        bump(lanes()[next_].writer.ring().head().discarded);
      }
      return;
    }
    const ProducerLane& target = *targets().front();
    next_ = following(static_cast<std::size_t>(&target - lanes().data()));
    LaneSender::announce();
    if (presence(target) != Presence::present) {
      notify_all();  // The others take over its lane.
    }
  }

  std::size_t following(std::size_t lane) { return lane + 1 < lanes().size() ? lane + 1 : 0; }

  PresenceTable presences_;
  std::size_t next_ = 0;
};

}  // namespace takt::detail
