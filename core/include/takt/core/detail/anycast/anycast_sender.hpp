#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include <takt/core/detail/anycast/roster.hpp>
#include <takt/core/detail/events/lane_sender.hpp>

namespace takt::detail {

/// A producer that puts each message into one lane: the next in turn that has room. With a
/// distributor it has a single lane, whose addressees are all consumers.
///
/// Progress: wait-free.
class AnycastSender final : public LaneSender {
 public:
  AnycastSender(EndSetup setup, const ChannelShape& shape, std::vector<ProducerLane> lanes,
                Roster roster)
      : LaneSender{std::move(setup), shape, std::move(lanes)}, roster_{roster} {}

  bool has_room(std::size_t messages) override {
    const Presence best = best_presence({});
    std::size_t room = 0;
    bool all_empty = true;
    for (ProducerLane& outlet : outlets()) {
      if (presence(outlet) != best) {
        continue;
      }
      if (outlet.lane.has_room(messages) && messages <= outlet.lane.largest_that_fit()) {
        return true;
      }
      room += outlet.lane.largest_that_fit();
      all_empty = all_empty && outlet.lane.has_room(SIZE_MAX);
      room = outlet.lane.layout().lossy() ? messages : room;
    }
    return room >= messages || all_empty || best == Presence::gone || is_closed();
  }

 private:
  Presence presence(const ProducerLane& outlet) const {
    Presence best = Presence::gone;
    for (std::size_t i = 0; i < outlet.addressees.size() && best != Presence::present; ++i) {
      best = std::min(best, roster_.of(outlet.addressees[i]));
    }
    return best;
  }

  Presence best_presence(Address to) {
    Presence best = Presence::gone;
    for (std::size_t i = 0; i < outlets().size() && best != Presence::present; ++i) {
      best = is_addressed(outlets()[i], to) ? std::min(best, presence(outlets()[i])) : best;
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
    for (std::size_t i = 0, next = next_; i < outlets().size(); ++i, next = following(next)) {
      ProducerLane& outlet = outlets()[next];
      if (!is_addressed(outlet, to) || presence(outlet) > best) {
        continue;
      }
      if (outlet.lane.layout().lossy() &&
          (outlets().size() == 1 || outlet.lane.room(size) != Status::ok)) {
        lossy = lossy != nullptr ? lossy : &outlet;
        continue;
      }
      const Status status = aim_at(outlet, size);
      if (status == Status::ok) {
        return status;
      }
      refusal = std::max(refusal, status);
    }
    return lossy != nullptr ? aim_at(*lossy, size) : refusal;
  }

  void announce() override {
    if (targets().empty()) {
      if (!outlets().empty()) {
        bump(outlets()[next_].lane.ring().head().discarded);
      }
      return;
    }
    const ProducerLane& target = *targets().front();
    next_ = following(static_cast<std::size_t>(&target - outlets().data()));
    LaneSender::announce();
    if (presence(target) != Presence::present) {
      notify_all();  // The others take over its lane.
    }
  }

  std::size_t following(std::size_t outlet) {
    return outlet + 1 < outlets().size() ? outlet + 1 : 0;
  }

  Roster roster_;
  std::size_t next_ = 0;
};

}  // namespace takt::detail
