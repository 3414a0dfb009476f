#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include <takt/core/detail/endpoint.hpp>
#include <takt/core/detail/fanout/copies.hpp>
#include <takt/core/detail/lane/lane_writer.hpp>

namespace takt::detail {

/// One of a producer's lanes.
struct alignas(separation) ProducerLane {
  LaneWriter lane;
  std::span<const std::size_t> addressees;  ///< The consumers whose messages go there.
};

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
  LaneSender(EndSetup setup, const ChannelShape& shape, std::vector<ProducerLane> outlets)
      : Sender{std::move(setup)},
        outlets_{std::move(outlets)},
        ops_{shape.message.ops},
        largest_{largest_message(shape)},
        single_copy_{is_move_only(shape.message)},
        marks_copies_{shape.delivery != Delivery::broadcast},
        signals_room_{signals_room(shape)},
        deadlines_{shape.deadlines} {
    bool lossy = false;
    for (ProducerLane& outlet : outlets_) {
      outlet.lane.attach(unfinished_send(counters().journal));
      outlet.lane.start(shape.on_restart);
      lossy = lossy || outlet.lane.layout().lossy();
    }
    withdraw_requests();  // Nobody waits for the replies to a predecessor's.
    light_fence();        // The journal must outlast the recovery, in case this process dies too.
    counters().journal.store(0, std::memory_order_relaxed);
    staging_ = lossy ? Block{largest_} : scratch_block(largest_);
    targets_.reserve(outlets_.size());
    if (outlets_.size() == 1 && !lossy && ops_ == nullptr &&
        outlets_.front().lane.layout().tags == 0) {
      sole_ = shape.delivery != Delivery::anycast ? &outlets_.front() : nullptr;
      set_direct(shape.message.variable ? nullptr : &outlets_.front().lane.ring());
    }
    notify_all();
  }

  Status claim(std::size_t size, Address to, std::byte*& place) final {
    in_sole_ = sole_ != nullptr && to.set == nullptr && size <= largest_ &&
               sole_->lane.room(size) == Status::ok;
    if (!in_sole_) {
      return claim_in_each(size, to, place);
    }
    first_ = sole_;
    place = sole_->lane.begin(size);
    return Status::ok;
  }

  Status commit(std::size_t size, const Marks& marks) final {
    if (!in_sole_) {
      commit_in_each(size, marks);
      return Status::ok;
    }
    const bool enveloped = needs_envelope(marks);
    const Envelope label = enveloped ? envelope(marks) : Envelope{};
    first_->lane.seal(size, enveloped ? &label : nullptr);
    first_->lane.commit(enveloped);
    notify_addressees(*first_);
    return Status::ok;
  }

  void abort() final {
    if (first_ != nullptr) {
      first_->lane.abort();
    }
  }

  bool has_room(std::size_t messages) override {
    return closed_ || std::ranges::all_of(outlets_, [&](ProducerLane& outlet) {
             return outlet.lane.has_room(messages) || takes_nothing(outlet);
           });
  }

  bool wait_for_room(std::size_t size, Address to, Time deadline) final {
    if (signals_room_) {
      sleep([&] { return is_full(probe(size, to)) ? deadline : Time::min(); });
    }
    return signals_room_;
  }

  void advance(Time time) final {
    for (ProducerLane& outlet : outlets_) {
      outlet.lane.promise(time);
    }
    notify_all();
  }

  void withdraw_requests() final {
    for (std::size_t i = 0; deadlines_ && i < outlets_.size(); ++i) {
      outlets_[i].lane.mark_stale();
    }
  }

  void close() final {
    withdraw_requests();
    closed_ = true;
    sole_ = nullptr;
    set_direct(nullptr);
    for (ProducerLane& outlet : outlets_) {
      outlet.lane.close();
    }
    notify_all();
  }

  Status refuse(Status status) final {
    if (is_full(status) && (obstacle_ != nullptr || outlets_.size() == 1)) {
      bump((obstacle_ != nullptr ? *obstacle_ : outlets_.front()).lane.ring().head().rejected);
    }
    obstacle_ = nullptr;
    return Sender::refuse(status);
  }

 protected:
  std::span<ProducerLane> outlets() { return outlets_; }
  std::span<ProducerLane* const> targets() const { return targets_; }
  bool is_closed() const { return closed_; }

  /// Calls aim_at() with the lanes of the next message, or says why it cannot.
  virtual Status choose(std::size_t size, Address to) {
    for (ProducerLane& outlet : outlets_) {
      if (!is_addressed(outlet, to) || (single_copy_ && !targets_.empty())) {
        continue;
      }
      if (takes_nothing(outlet)) {
        discards_ = true;
      } else if (const Status status = aim_at(outlet, size); status != Status::ok) {
        return status;
      }
    }
    return Status::ok;
  }

  /// Tells the consumers of the message that has just been committed.
  virtual void announce() {
    for (const ProducerLane* const target : targets_) {
      notify_addressees(*target);
    }
    for (std::size_t i = 0; discards_ && i < outlets_.size(); ++i) {
      ProducerLane& outlet = outlets_[i];
      if (is_addressed(outlet, to_) && std::ranges::find(targets_, &outlet) == targets_.end()) {
        bump(outlet.lane.ring().head().discarded);
      }
    }
  }

  /// Makes `outlet` a target of the next message, if it can take it.
  Status aim_at(ProducerLane& outlet, std::size_t size) {
    const Status status = outlet.lane.layout().lossy() ? Status::ok : outlet.lane.room(size);
    if (status == Status::ok) {
      targets_.push_back(&outlet);
    } else {
      obstacle_ = &outlet;
    }
    return status;
  }

  static bool is_addressed(const ProducerLane& outlet, Address to) {
    return to.set == nullptr || std::ranges::any_of(outlet.addressees, [&](std::size_t one) {
             return to.includes(one);
           });
  }

 private:
  [[gnu::noinline]] Status claim_in_each(std::size_t size, Address to, std::byte*& place) {
    if (const Status status = probe(size, to); status != Status::ok) {
      return status;
    }
    to_ = to;
    // The message is built in the first lane that nobody reads unasked, and copied to the others.
    const auto in_place = std::ranges::find_if(
        targets_, [](const ProducerLane* target) { return !target->lane.layout().lossy(); });
    first_ = in_place == targets_.end() ? nullptr : *in_place;
    message_ = first_ != nullptr ? first_->lane.begin(size) : staging_.data();
    place = message_;
    return Status::ok;
  }

  [[gnu::noinline]] void commit_in_each(std::size_t size, const Marks& marks) {
    copy_to_targets(size);
    const bool wanted = needs_envelope(marks);
    const bool enveloped = wanted || (marks_copies_ && targets_.size() > 1);
    Envelope label = wanted ? envelope(marks) : Envelope{};
    for (ProducerLane* const target : targets_) {
      write_addressees(*target);
      target->lane.seal(size, enveloped ? &label : nullptr);
      label.flags |= marks_copies_ ? Envelope::copy : 0;
    }
    publish(enveloped);
    announce();
  }

  void notify_addressees(const ProducerLane& outlet) {
    for (const std::size_t consumer : outlet.addressees) {
      notify(consumer);
    }
  }

  /// Plain messages may pile up over each other where nobody reads them. Objects may not.
  bool takes_nothing(const ProducerLane& outlet) const {
    return ops_ != nullptr && outlet.lane.deserted();
  }

  Status probe(std::size_t size, Address to) {
    if (closed_ || size > largest_) {
      return closed_ ? Status::closed : Status::too_large;
    }
    targets_.clear();
    discards_ = false;
    obstacle_ = nullptr;
    return choose(size, to);
  }

  void copy_to_targets(std::size_t size) {
    if (ops_ != nullptr) {
      copy_object();
      return;
    }
    for (ProducerLane* const target : targets_) {
      if (target != first_) {
        target->lane.copy_in(message_, size);
      }
    }
  }

  /// If a copy constructor throws, nothing is sent and no object is left.
  void copy_object() {
    std::size_t made = 1;
    try {
      for (; made < targets_.size(); ++made) {
        ops_->copy(targets_[made]->lane.begin(largest_), message_);
      }
    } catch (...) {
      targets_[made]->lane.abort();
      for (ProducerLane* const target : targets().first(made)) {
        ops_->destroy(target->lane.ring().value());
        target->lane.abort();
      }
      throw;
    }
    if (targets_.empty()) {
      ops_->destroy(message_);
    }
  }

  /// A lane that carries the messages of several consumers has a bit for each in its tags.
  void write_addressees(ProducerLane& target) const {
    for (std::size_t word = 0; word < target.lane.layout().tags; ++word) {
      std::uint64_t bits = 0;
      for (const std::size_t consumer : target.addressees) {
        bits |= std::uint64_t{consumer / 64 == word && to_.includes(consumer)} << (consumer % 64);
      }
      target.lane.tag(word).store(bits, std::memory_order_relaxed);
    }
  }

  /// The light fences keep the stores in this order for whoever takes over after a death.
  void publish(bool enveloped) {
    if (targets_.size() == 1) {
      targets_.front()->lane.commit(enveloped);
    } else {
      light_fence();
      counters().journal.store(enveloped ? committing_enveloped : committing_plain,
                               std::memory_order_relaxed);
      for (ProducerLane* const target : targets_) {
        target->lane.commit(enveloped);
      }
      light_fence();
      counters().journal.store(0, std::memory_order_relaxed);
      light_fence();
    }
    if (outlets_.size() != 1) {
      bump(counters().messages);
    }
  }

  std::vector<ProducerLane> outlets_;
  const ObjectOps* ops_;
  std::size_t largest_;
  bool single_copy_;
  bool marks_copies_;  ///< So that an observer of all lanes shows a message once.
  bool signals_room_;
  bool deadlines_;
  bool closed_ = false;
  Block staging_;
  ProducerLane* sole_ =
      nullptr;  ///< The only lane, if a message for all needs nothing but room there.

  // The message that has been claimed.
  bool in_sole_ = false;
  HotVector<ProducerLane*> targets_;
  bool discards_ = false;
  Address to_;
  ProducerLane* first_ = nullptr;
  std::byte* message_ = nullptr;
  ProducerLane* obstacle_ = nullptr;
};

}  // namespace takt::detail
