#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <utility>

#include <takt/core/detail/wiring.hpp>
#include <takt/topology/detail/message_type.hpp>
#include <takt/topology/detail/plan.hpp>

namespace takt::detail::nats {

/// Whether the node has the channel's producers. Otherwise it has consumers.
bool sends_from(const Plan& plan, const ChannelPlan& channel, std::size_t node);

/// The lanes between a node's own ends of the channel and the client.
ChannelShape shape_on_node(const Plan& plan, const ChannelPlan& channel, std::size_t node);

/// Starts the client library's own threads, once. They take the caller's signal mask.
void start_library();

struct LocalChannel {
  Wiring* wiring = nullptr;
  const MessageType* type = nullptr;
};

struct Hooks {
  std::function<void()> wake;     ///< From any thread: there is work.
  std::function<void(End&)> arm;  ///< Makes that end do the same.
  std::function<void(const std::string&)> log;
};

struct Tally {
  std::int64_t connections = 0;
  std::int64_t messages_sent = 0;
  std::int64_t messages_received = 0;
  std::int64_t unconfirmed = 0;  ///< Sent, and not yet known to be stored.
  std::int64_t resent = 0;
  std::int64_t duplicates = 0;  ///< Copies that came, and were not delivered.
  std::int64_t missed = 0;      ///< Gaps in what came.
  std::int64_t discarded = 0;   ///< No message of the channel's type, or too large for it.
};

inline constexpr auto figures = std::to_array<std::pair<const char*, std::int64_t Tally::*>>({
    {"connections", &Tally::connections},
    {"messages_sent", &Tally::messages_sent},
    {"messages_received", &Tally::messages_received},
    {"unconfirmed", &Tally::unconfirmed},
    {"resent", &Tally::resent},
    {"duplicates", &Tally::duplicates},
    {"missed", &Tally::missed},
    {"discarded", &Tally::discarded},
});

/// One process's connection to a broker, as one more producer or consumer of its channels. What
/// the broker can never do, it reports by throwing std::runtime_error.
///
/// Threads: one at a time. The client library's own threads only queue messages and call `wake`.
class Client {
 public:
  /// `channels` is by index in the plan, which outlives this. It does not wait for a connection.
  Client(const Plan& plan, std::size_t broker, std::size_t node, const std::string& instance,
         const std::map<std::size_t, LocalChannel>& channels, Hooks hooks);
  ~Client();

  /// Does a bounded amount of work, and says whether there was any. It may wait two seconds for
  /// each server until the first connection, and one for each stream or consumer that it sets up.
  bool work();

  /// Arms the ends and looks again. Returns when work() is next due.
  Time rest();

  /// Asks for no more messages.
  void stop();

  /// Whether the broker has all that there is to send now, or is away.
  bool drained();

  /// Until every local producer has closed and the broker has all of its messages.
  bool has_more_to_send();

  /// Sends what is left and the last acknowledgements, for at most `patience`.
  void close(Duration patience);

  bool up() const;
  const Tally& counts() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

/// Keeps OpenSSL from freeing its locks at exit, when the library's detached threads may still be
/// ending. It works only before the process's first use of OpenSSL.
void keep_openssl_at_exit();

}  // namespace takt::detail::nats
