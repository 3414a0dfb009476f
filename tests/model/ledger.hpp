#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include <takt/core/counts.hpp>
#include <takt/core/message_info.hpp>

#include "model/scenario.hpp"

namespace takt::model {

/// What has been sent and received in a Scenario. It lies outside the simulated memory, so it
/// orders nothing. Producer `p` of `P` sends the numbers p + 1, p + 1 + P, and so on.
class Ledger {
 public:
  explicit Ledger(const Scenario& scenario)
      : scenario_{scenario},
        shape_{scenario.shape},
        messages_(shape_.producers * scenario.messages + 1),
        consumers_(shape_.consumers.size(),
                   Consumer{std::vector<std::uint64_t>(shape_.producers)}) {}

  std::uint64_t number(std::size_t producer, std::size_t index) const {
    return 1 + producer + index * shape_.producers;
  }

  void sent(std::uint64_t number) { messages_[number].committed = true; }

  void received(std::size_t index, std::uint64_t number, const MessageInfo& info) {
    require(number != 0 && number < messages_.size(), "only what was sent arrives");
    require(info.producer == (number - 1) % shape_.producers, "a message names its producer");
    Message& message = messages_[number];
    Consumer& consumer = consumers_[index];
    const bool again = (message.takers & (anycast() ? ~0U : 1U << index)) != 0;
    // A successor gets the current state as a new value, once.
    const bool current = index == 0 && std::exchange(awaits_state_, false);
    require(!again || (info.redelivered && number == in_hand_) ||
                (current && number == consumer.newest),
            "no message comes twice");
    require(!info.redelivered || scenario_.consumer >= Fate::dies, "only a death redelivers");
    require(again || number > consumer.last[info.producer] || (anycast() && !undisturbed(0)),
            "each producer's messages come in order");
    if (shape_.order == Order::timestamp) {
      require(!info.late && number > consumer.newest, "messages come in the order of their stamps");
    }
    if (!anycast() && undisturbed(index) && scenario_.producer == Fate::lives) {
      require(info.missed == (number - 1) / shape_.producers - passed(consumer, info.producer),
              "a consumer learns how many it missed");
    }
    message.takers |= 1U << index;
    consumer.last[info.producer] = consumer.newest = number;
    ++consumer.received;
    in_hand_ = index == 0 && !died_ ? number : in_hand_;
  }

  /// The first consumer has released its message, or has died.
  void released() { in_hand_ = died_ ? in_hand_ : 0; }
  void died() {
    died_ = true;
    awaits_state_ = shape_.kind == ChannelKind::state;
  }

  bool all_taken() const {
    for (const Message& message : messages_) {
      if (message.committed && !taken(message)) {
        return false;
      }
    }
    return true;
  }

  void close(const ChannelCounts& counts) const {
    require(may_lose() || all_taken(), "no committed message is lost");
    for (const Message& message : messages_) {
      require(may_lose() || message.takers == 0 || taken(message), "a send reaches all or none");
    }
    require(scenario_.consumer != Fate::restarts || !awaits_state_ || counts.sent == 0,
            "a restarted reader gets the current state");
    require(counts.corrupt == 0, "nothing is taken for corrupt");
    if (scenario_.producer != Fate::lives) {
      return;
    }
    require(counts.sent == messages_.size() - 1, "every send is counted");
    for (std::size_t index = 0; index < consumers_.size() && undisturbed(index); ++index) {
      const Consumer& consumer = consumers_[index];
      const Counts& own = counts.consumers[index];
      require(own.received == consumer.received, "every receipt is counted");
      require(anycast() || consumer.last.back() == counts.sent, "the newest message arrives");
      require(anycast() || shape_.kind == ChannelKind::state ||
                  own.received + own.dropped == counts.sent,
              "sent = received + dropped");
    }
  }

 private:
  struct Message {
    bool committed = false;
    unsigned takers = 0;  ///< A bit for each consumer.
  };

  struct Consumer {
    std::vector<std::uint64_t> last;  ///< From each producer.
    std::uint64_t newest = 0;
    std::uint64_t received = 0;
  };

  bool anycast() const { return shape_.delivery == Delivery::anycast; }
  bool undisturbed(std::size_t index) const {
    return index != 0 || scenario_.consumer == Fate::lives;
  }

  bool may_lose() const {
    return is_lossy(shape_.when_full) || shape_.kind == ChannelKind::state ||
           shape_.on_restart == OnRestart::discard;
  }

  /// How many of a producer's messages the consumer has received or missed.
  std::uint64_t passed(const Consumer& consumer, std::size_t producer) const {
    return (consumer.last[producer] + shape_.producers - 1) / shape_.producers;
  }

  /// By one consumer of an anycast, or else by each that is owed every message.
  bool taken(const Message& message) const {
    unsigned owed = 0;
    for (std::size_t index = 0; index < consumers_.size(); ++index) {
      const bool stays = undisturbed(index) || scenario_.consumer == Fate::restarts;
      owed |= stays && !shape_.consumers[index].when_full ? 1U << index : 0;
    }
    return anycast() ? message.takers != 0 : (message.takers & owed) == owed;
  }

  const Scenario& scenario_;
  const detail::ChannelShape& shape_;
  std::vector<Message> messages_;
  std::vector<Consumer> consumers_;
  std::uint64_t in_hand_ = 0;  ///< What the first consumer holds, or held when it died.
  bool died_ = false;
  bool awaits_state_ = false;
};

}  // namespace takt::model
