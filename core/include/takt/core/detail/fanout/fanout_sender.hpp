#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

#include <takt/core/detail/endpoint.hpp>
#include <takt/core/detail/fanout/copies.hpp>

namespace takt::detail {

/// The words that an End expects in a channel's memory, for an end that has no channel.
struct OwnWords {
  EndCounters counters{};
  Word times_wanted{};
};

/// An output that feeds several channels, or none: then it accepts and discards. A message goes to
/// all of them or to none, except that a state channel with `realtime: reader` may miss a value
/// that the others take; that counts as rejected there.
///
/// Progress: that of its channels.
class FanoutSender final : private OwnWords, public Sender {
 public:
  using Sender::counters;

  /// `consumer_counts` has an entry for each channel. A channel whose entry is 0 shadows the one
  /// before it: it gets exactly what that one gets, for the same consumer numbers. `largest` is the
  /// longest message that any of them takes. The channels outlive this. Throws
  /// std::invalid_argument if a message that cannot be copied would have to be.
  FanoutSender(const std::vector<Sender*>& channels,
               const std::vector<std::size_t>& consumer_counts, MessageShape message,
               std::size_t largest, Clock clock)
      : Sender{{.clock = clock,
                .times_wanted = &this->OwnWords::times_wanted,
                .counters = &this->OwnWords::counters}},
        ops_{message.ops},
        largest_{largest},
        scratch_{scratch_block(largest)} {
    if (channels.size() > 1 && is_move_only(message)) {
      throw std::invalid_argument{"a message that cannot be copied cannot go to several channels"};
    }
    std::size_t first = 0;
    for (std::size_t i = 0; i < channels.size(); ++i) {
      if (consumer_counts[i] == 0 && i != 0) {
        branches_.push_back(
            {channels[i], branches_.back().first, branches_.back().consumers, true});
      } else {
        branches_.push_back({channels[i], first, consumer_counts[i]});
      }
      first += consumer_counts[i];
    }
    claimed_.reserve(branches_.size());
  }

  Status claim(std::size_t size, Address to, std::byte*& place) override {
    if (closed_ || size > largest_) {
      return closed_ ? Status::closed : Status::too_large;
    }
    claimed_.clear();
    obstacle_ = nullptr;
    for (Branch& branch : branches_) {
      if (!branch.is_addressed(to)) {
        continue;
      }
      const Status status = branch.sender->claim(size, branch.address(to), branch.place);
      if (status != Status::ok) {
        abort();
        obstacle_ = &branch;
        return status;
      }
      claimed_.push_back(&branch);
    }
    place = claimed_.empty() ? scratch_.data() : claimed_.front()->place;
    return Status::ok;
  }

  Status commit(std::size_t size, const Marks& marks) override {
    if (claimed_.empty()) {
      destroy_message(ops_, scratch_.data());
      return Status::ok;
    }
    copy_to_others(size);
    Status result = Status::ok;
    bool sent = false;
    for (Branch* const branch : claimed_) {
      if (branch->shadow && result != Status::ok) {
        destroy_message(ops_, branch->place);
        branch->sender->abort();
        continue;
      }
      result = branch->sender->commit(size, marks);
      sent = sent || result == Status::ok;
      branch->sender->refuse(result);
    }
    return sent ? Status::ok : result;
  }

  void abort() override {
    for (Branch* const branch : claimed_) {
      branch->sender->abort();
    }
  }

  bool has_room(std::size_t messages) override {
    return std::ranges::all_of(branches_,
                               [&](const Branch& one) { return one.sender->has_room(messages); });
  }

  bool wait_for_room(std::size_t size, Address to, Time deadline) override {
    if (obstacle_ == nullptr) {
      return false;
    }
    obstacle_->sender->set_bell(bell());
    return obstacle_->sender->wait_for_room(size, obstacle_->address(to), deadline);
  }

  void arm(std::size_t bell, std::size_t flag) override {
    for (const Branch& branch : branches_) {
      branch.sender->arm(bell, flag);
    }
  }

  void disarm() override {
    for (const Branch& branch : branches_) {
      branch.sender->disarm();
    }
  }

  void advance(Time time) override {
    for (const Branch& branch : branches_) {
      branch.sender->advance(time);
    }
  }

  void close() override {
    closed_ = true;
    for (const Branch& branch : branches_) {
      branch.sender->close();
    }
  }

  /// No channel got a message whose claim was refused, so all count it.
  Status refuse(Status status) override {
    if (obstacle_ != nullptr || status == Status::too_large) {
      for (const Branch& branch : branches_) {
        branch.sender->refuse(status);
      }
    }
    return Sender::refuse(status);
  }

 private:
  struct Branch {
    Sender* sender;
    std::size_t first;
    std::size_t consumers;
    bool shadow = false;
    std::byte* place = nullptr;

    Address address(Address to) const { return {to.set, to.first + first}; }

    bool is_addressed(Address to) const {
      bool any = to.set == nullptr;
      for (std::size_t consumer = 0; consumer < consumers && !any; ++consumer) {
        any = address(to).includes(consumer);
      }
      return any;
    }
  };

  /// If a copy constructor throws, nothing is sent and no object is left.
  void copy_to_others(std::size_t size) {
    std::size_t made = 1;
    try {
      for (; made < claimed_.size(); ++made) {
        copy_message(ops_, claimed_[made]->place, claimed_.front()->place, size);
      }
    } catch (...) {
      for (std::size_t i = 0; i < made; ++i) {
        destroy_message(ops_, claimed_[i]->place);
      }
      abort();
      throw;
    }
  }

  const ObjectOps* ops_;
  std::size_t largest_;
  Block scratch_;
  HotVector<Branch> branches_;
  HotVector<Branch*> claimed_;
  Branch* obstacle_ = nullptr;
  bool closed_ = false;
};

}  // namespace takt::detail
