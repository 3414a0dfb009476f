#pragma once

// What events and service calls on plain subjects have in common.

#include <optional>
#include <string>
#include <vector>

#include "flow.hpp"

namespace takt::detail::nats {

/// Publishes what an outlet has, while the broker is there. `make` may return nothing to send.
template <class Make>
bool publish_from(Outlet& outlet, Connection& connection, const Make& make) {
  std::size_t count = 0;
  for (; count < batch_size && connection.up() && outlet.acquire(); ++count) {
    const std::optional<Message> message = make();
    outlet.release();
    connection.tally.discarded += message && connection.publish(*message) ? 0 : 1;
  }
  return count > 0;
}

inline Time wait_for_messages(const Outlet& outlet, const Connection& connection,
                              std::vector<End*>& ends) {
  if (connection.up()) {
    ends.push_back(&outlet.end());
  }
  return never;
}

/// Passes a subscription's messages to an input. While that is full they wait in the mailbox.
class Subscriber {
 public:
  Subscriber(const Topic& topic, Inlet& inlet, std::size_t consumer, const std::string& subject,
             const char* queue_group)
      : mailbox{topic.connection, 16 * topic.window(), subject, queue_group},
        inlet_{inlet},
        consumer_{consumer} {}

  /// `mark` is asked once about each message, and may return nothing to drop it.
  template <class Mark>
  bool pass_on(const Mark& mark) {
    if (next_ == queue_.size()) {
      queue_ = mailbox.take();
      next_ = 0;
    }
    std::size_t count = 0;
    for (; count < batch_size && next_ < queue_.size(); ++count, ++next_) {
      marks_ = marks_ ? marks_ : mark(queue_[next_]);
      if (marks_ && inlet_.offer(queue_[next_], consumer_, *marks_) == Inlet::Result::full) {
        break;
      }
      marks_.reset();
    }
    return count > 0;
  }

  void wait(std::vector<End*>& ends) const {
    if (next_ < queue_.size()) {
      wait_for_room(inlet_, ends);
    }
  }

  Mailbox mailbox;

 private:
  Inlet& inlet_;
  std::size_t consumer_;
  std::vector<Message> queue_;
  std::size_t next_ = 0;
  std::optional<Marks> marks_;
};

}  // namespace takt::detail::nats
