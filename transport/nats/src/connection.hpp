#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include <takt/transport/bridge/detail/bridge.hpp>
#include <takt/transport/bridge/detail/closed_on_fork.hpp>
#include <takt/transport/nats/detail/tally.hpp>

#include "login.hpp"
#include "message.hpp"
#include "rules.hpp"

namespace takt::detail::nats {

/// A connection that dials and redials for ever. The first is made in refresh(), because the
/// library's own retries give up after one failed handshake, and do not say why. Later ones are
/// made in the background.
class Connection {
 public:
  Connection(BrokerSettings settings, const std::string& client_name, Tally& counts,
             BridgeContext& running);

  /// Looks at the library's state, and logs what has changed. Throws if it has given up.
  void refresh();

  /// `action` is called from refresh(), before up() is first true. Until then get() is null.
  void on_first_connection(std::function<void()> action) { waiting_.push_back(std::move(action)); }

  // As of the last refresh().
  bool up() const { return up_; }
  std::int64_t generation() const { return generation_; }

  /// False if it could not be sent now. Throws if it never can be.
  bool publish(const Message& message);

  /// The same for a question or an answer about a clock. A login that was made for calls alone may
  /// forbid these, and calls then go on without deadlines.
  bool publish_about_clock(const Message& message);
  bool keeps_deadlines() const { return keeps_deadlines_; }

  natsConnection* get() const { return connection_.get(); }
  jsCtx* jetstream() const { return jetstream_.get(); }

  /// Logs a line unless it is the same as the last.
  void complain(const std::string& line);
  [[noreturn]] void fail(const std::string& reason) const;
  /// Fails unless the library's call has succeeded.
  void expect(natsStatus status, const std::string& what) const;

  const BrokerSettings broker;
  BridgeContext& context;
  Tally& tally;
  bool has_had_jetstream = false;
  bool has_discarded = false;

 private:
  bool dial();

  ClosedOnFork closed_on_fork_;
  Owned<natsOptions, natsOptions_Destroy> options_;
  Owned<natsConnection, natsConnection_Destroy> connection_;
  Owned<jsCtx, jsCtx_Destroy> jetstream_;
  std::vector<std::function<void()>> waiting_;
  RefusalCheck refusals_;
  bool up_ = false;
  bool has_spoken_of_clocks_ = false;
  bool keeps_deadlines_ = true;
  std::int64_t generation_ = 0;
  std::uint64_t reconnects_ = 0;
  Time next_dial_;
  Time next_complaint_;
  std::string last_complaint_;
};

/// Why this thread's last call of the library failed, in the library's or the server's words.
std::string last_error(natsStatus status);

}  // namespace takt::detail::nats
