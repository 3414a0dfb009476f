#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include <takt/core/detail/endpoint.hpp>
#include <takt/core/detail/events/producer_lane.hpp>
#include <takt/core/detail/fanout/all_or_none.hpp>

namespace takt::detail {

/// A producer's journal holds one of these while it commits a message to several lanes.
inline constexpr std::uint64_t committing_plain = flag_set;
inline constexpr std::uint64_t committing_enveloped = flag_set + 1;

/// What the slots hold that a dead producer had begun, or 0 if they are to be given up. Either way
/// its last message reaches all lanes or none.
inline std::uint64_t unfinished_send(const Word& journal) {
  const std::uint64_t entry = journal.load(std::memory_order_relaxed);
  if (entry == committing_plain) {
    return phase::filled;
  }
  return entry == committing_enveloped ? phase::enveloped : 0;
}

/// A producer that puts each message into the lane of every addressee, or into none.
///
/// Progress: wait-free.
class LaneSender : public Sender {
 public:
  /// `pool` is null unless the lanes have one.
  LaneSender(EndSetup setup, const ChannelShape& shape, std::vector<ProducerLane> own_lanes,
             PoolWriter* pool)
      : Sender{std::move(setup)},
        lanes_{std::move(own_lanes)},
        pool_{pool},
        message_{shape.message.ops, largest_message(shape), lanes_.size(), buffering()},
        single_copy_{is_move_only(shape.message)},
        marks_copies_{shape.delivery != Delivery::broadcast},
        signals_room_{signals_room(shape)},
        deadlines_{shape.deadlines} {
    for (ProducerLane& lane : lanes_) {
      lane.pool = pool_;
      lane.writer.attach(unfinished_send(counters().journal));
      lane.writer.start(shape.on_restart);
    }
    withdraw_requests();  // Nobody waits for the replies to a predecessor's.
    light_fence();        // The journal must outlast the recovery, in case this process dies too.
    counters().journal.store(0, std::memory_order_relaxed);
    if (lanes_.size() == 1 && !has_lossy_lane() && shape.message.ops == nullptr &&
        lanes_.front().writer.layout().tags == 0) {
      sole_ =
          shape.delivery != Delivery::anycast || has_distributor(shape) ? &lanes_.front() : nullptr;
      set_direct(shape.message.variable || pool_ != nullptr ? nullptr
                                                            : &lanes_.front().writer.ring());
    }
    notify_all();
  }

  Status claim(std::size_t size, Address to, std::byte*& place) final {
    if (sole_ == nullptr || to.set != nullptr || size > message_.largest() ||
        sole_->writer.room(size) != Status::ok) {
      return claim_in_each(size, to, place);
    }
    claimed_sole_ = sole_;
    place = pool_ != nullptr ? pool_->begin() : sole_->writer.begin(size);
    claimed_place_ = place;
    return Status::ok;
  }

  Status commit(std::size_t size, const Marks& marks) final {
    if (claimed_sole_ == nullptr) {
      commit_in_each(size, marks);
      return Status::ok;
    }
    if (pool_ != nullptr) {
      claimed_sole_->copy_in(claimed_place_, size);
      pool_->finish();
    }
    const bool enveloped = needs_envelope(marks);
    const Envelope contents = enveloped ? envelope(marks) : Envelope{};
    claimed_sole_->writer.seal(size, enveloped ? &contents : nullptr);
    claimed_sole_->writer.commit(enveloped);
    notify_addressees(*claimed_sole_);
    return Status::ok;
  }

  void abort() final {
    if (claimed_sole_ == nullptr) {
      message_.abort();
    } else if (pool_ == nullptr) {
      claimed_sole_->writer.abort();
    }
  }

  bool has_room(std::size_t messages) override {
    return is_closed() || std::ranges::all_of(lanes_, [&](ProducerLane& lane) {
             return lane.writer.has_room(messages) || takes_nothing(lane);
           });
  }

  bool wait_for_room(std::size_t size, Address to, Time deadline) final {
    if (signals_room_) {
      sleep([&] { return !is_full(find_room(size, to)); }, [&] { return deadline; });
    }
    return signals_room_;
  }

  std::byte* pool_slot() final { return pool_ != nullptr ? pool_->begin() : nullptr; }
  bool has_pool() const final { return pool_ != nullptr; }

  void forward(Reference held) final {
    if (pool_ != nullptr) {
      pool_->forward(held);
    }
  }

  void advance(Time time) final {
    for (ProducerLane& lane : lanes_) {
      lane.writer.promise(time);
    }
    notify_all();
  }

  void withdraw_requests() final {
    for (std::size_t i = 0; deadlines_ && i < lanes_.size(); ++i) {
      lanes_[i].writer.mark_stale();
    }
  }

  void close() final {
    withdraw_requests();
    message_.close();
    sole_ = nullptr;
    set_direct(nullptr);
    for (ProducerLane& lane : lanes_) {
      lane.writer.close();
    }
    notify_all();
  }

  Status refuse(Status status) final {
    ProducerLane* const full = lanes_.size() == 1 ? &lanes_.front() : message_.refused_by();
    if (is_full(status) && full != nullptr) {
      bump(full->writer.ring().head().rejected);
    }
    message_.forget_refusal();
    return Sender::refuse(status);
  }

 protected:
  std::span<ProducerLane> lanes() { return lanes_; }
  std::span<ProducerLane* const> targets() const { return message_.targets(); }
  bool is_closed() const { return message_.is_closed(); }

  /// Calls add_target() with each lane of the next message, or says why it cannot be sent.
  virtual Status choose(std::size_t size, Address to) {
    for (ProducerLane& lane : lanes_) {
      if (!lane.is_addressed(to) || (single_copy_ && !targets().empty())) {
        continue;
      }
      if (takes_nothing(lane)) {
        discards_ = true;
      } else if (const Status status = add_target(lane, size); status != Status::ok) {
        return status;
      }
    }
    return Status::ok;
  }

  /// Tells the consumers of the message that has just been committed.
  virtual void announce() {
    for (const ProducerLane* const target : targets()) {
      notify_addressees(*target);
    }
    for (std::size_t i = 0; discards_ && i < lanes_.size(); ++i) {
      ProducerLane& lane = lanes_[i];
      if (lane.is_addressed(to_) && std::ranges::find(targets(), &lane) == targets().end()) {
        bump(lane.writer.ring().head().discarded);
      }
    }
  }

  /// Makes `lane` a target of the next message, if it can take it.
  Status add_target(ProducerLane& lane, std::size_t size) { return message_.add(lane, size, {}); }

 private:
  bool has_lossy_lane() const { return std::ranges::any_of(lanes_, &ProducerLane::is_lossy); }

  Buffering buffering() const {
    if (pool_ != nullptr) {
      return Buffering::none;
    }
    return has_lossy_lane() ? Buffering::often : Buffering::seldom;
  }

  [[gnu::noinline]] Status claim_in_each(std::size_t size, Address to, std::byte*& place) {
    claimed_sole_ = nullptr;
    const Status status = find_room(size, to);
    if (status == Status::ok) {
      to_ = to;
      place = pool_ != nullptr ? message_.begin_at(pool_->begin()) : message_.begin(size);
    }
    return status;
  }

  [[gnu::noinline]] void commit_in_each(std::size_t size, const Marks& marks) {
    message_.copy_to_all(size);
    const std::span<ProducerLane* const> copies = targets();
    const bool wanted = needs_envelope(marks);
    const bool enveloped = wanted || (marks_copies_ && copies.size() > 1);
    Envelope contents = wanted ? envelope(marks) : Envelope{};
    for (ProducerLane* const target : copies) {
      target->write_addressees(to_);
      target->writer.seal(size, enveloped ? &contents : nullptr);
      contents.flags |= marks_copies_ ? Envelope::copy : 0;
    }
    publish(copies, enveloped);
    if (pool_ != nullptr) {
      pool_->finish();
    }
    announce();
  }

  void notify_addressees(const ProducerLane& lane) {
    for (const std::size_t consumer : lane.addressees) {
      notify(consumer);
    }
  }

  /// A lane whose consumer has left takes no objects, since nobody would destroy them. Plain
  /// messages simply overwrite each other there.
  bool takes_nothing(const ProducerLane& lane) const {
    return message_.ops() != nullptr && lane.writer.first_reader_has_left();
  }

  Status find_room(std::size_t size, Address to) {
    discards_ = false;
    const Status status = message_.start(size);
    return status == Status::ok ? choose(size, to) : status;
  }

  /// The light fences keep the stores in this order for whoever takes over after a death.
  void publish(std::span<ProducerLane* const> copies, bool enveloped) {
    if (copies.size() == 1) {
      copies.front()->writer.commit(enveloped);
    } else {
      light_fence();
      counters().journal.store(enveloped ? committing_enveloped : committing_plain,
                               std::memory_order_relaxed);
      for (ProducerLane* const target : copies) {
        target->writer.commit(enveloped);
      }
      light_fence();
      counters().journal.store(0, std::memory_order_relaxed);
      light_fence();
    }
    if (lanes_.size() != 1) {
      bump(counters().messages);
    }
  }

  std::vector<ProducerLane> lanes_;
  PoolWriter* pool_;
  AllOrNone<ProducerLane> message_;
  bool single_copy_;
  bool marks_copies_;  ///< Lets an observer of all lanes show each message once.
  bool signals_room_;
  bool deadlines_;
  /// The only lane, if a message for all needs nothing but room there.
  ProducerLane* sole_ = nullptr;

  // These describe the message that has been claimed.
  ProducerLane* claimed_sole_ = nullptr;  ///< Null if the message has gone through `message_`.
  bool discards_ = false;                 ///< Whether it is addressed to a lane that takes nothing.
  Address to_;
  const std::byte* claimed_place_ = nullptr;
};

}  // namespace takt::detail
