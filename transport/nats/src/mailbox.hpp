#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "connection.hpp"

namespace takt::detail::nats {

/// A subscription whose messages wait for the client's thread. Past `limit` they are dropped.
class Mailbox {
 public:
  /// Without a subject it has a fresh inbox, and takes all that is sent below it too.
  Mailbox(Connection& connection, std::size_t limit, const std::string& subject = {},
          const char* queue_group = nullptr);
  Mailbox(const Mailbox&) = delete;
  Mailbox& operator=(const Mailbox&) = delete;
  ~Mailbox();

  /// A subject that leads here.
  std::string inbox(std::string_view tail = "_") const { return inbox_ + std::string{tail}; }
  std::string_view tail_of(const Message& message) const {
    return message.subject().substr(inbox_.size());
  }

  /// All that has come, oldest first.
  std::vector<Message> take();

  /// How many have been dropped since the last call.
  std::uint64_t take_overflow();

  /// From now on the client is woken when `count` messages wait, and not by the first. True if they
  /// do already.
  bool wake_at(std::size_t count);

 private:
  struct Shared;

  void subscribe(Connection& connection, const std::string& subject, const char* queue_group);

  std::string inbox_;
  std::shared_ptr<Shared> shared_;
  Owned<natsSubscription, natsSubscription_Destroy> subscription_;
};

}  // namespace takt::detail::nats
