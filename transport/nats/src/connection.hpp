#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <string>

#include <takt/transport/nats/detail/client.hpp>

#include "message.hpp"

namespace takt::detail::nats {

/// A connection that dials and redials for ever, in the background.
class Connection {
 public:
  Connection(const BrokerPlan& broker, const std::string& client_name, Hooks hooks);

  /// Looks at the library's state, and logs what has changed. Throws if it has given up.
  void refresh();

  // As of the last refresh().
  bool up() const { return up_; }
  std::int64_t generation() const { return tally.connections; }

  /// False if it could not be sent now. Throws if it never can be.
  bool publish(const Message& message);

  natsConnection* get() const { return connection_.get(); }
  jsCtx* jetstream() const { return jetstream_.get(); }

  /// Logs a line unless it is the same as the last.
  void complain(const std::string& line);
  [[noreturn]] void fail(const std::string& reason) const;

  const BrokerPlan& broker;
  const Hooks hooks;
  Tally tally;

 private:
  void expect(natsStatus status, const std::string& what) const;
  void secure(natsOptions* options) const;

  Owned<natsConnection, natsConnection_Destroy> connection_;
  Owned<jsCtx, jsCtx_Destroy> jetstream_;
  bool up_ = false;
  std::uint64_t reconnects_ = 0;
  Time next_complaint_;
  std::string last_complaint_;
};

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
  std::deque<Message> take();

 private:
  struct Shared;

  std::string inbox_;
  std::shared_ptr<Shared> shared_;
  Owned<natsSubscription, natsSubscription_Destroy> subscription_;
};

}  // namespace takt::detail::nats
