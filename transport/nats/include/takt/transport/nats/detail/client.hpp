#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>

#include <takt/core/detail/figure.hpp>
#include <takt/core/detail/wiring.hpp>
#include <takt/message/detail/message_type.hpp>
#include <takt/topology/detail/plan.hpp>

namespace takt::detail::nats {

/// Whether the node has the channel's producers. Otherwise it has consumers.
bool sends_from(const Plan& plan, const ChannelPlan& channel, std::size_t node);

/// The lanes between a node's own ends of the channel and the client.
ChannelShape shape_on_node(const Plan& plan, const ChannelPlan& channel, std::size_t node);

/// For each journal that a node's receiving side of the channel keeps: the size of its value. A
/// journal is a state channel of bytes, by which a restarted process knows what it has had.
std::map<std::size_t, std::size_t> journal_sizes(const ChannelPlan& channel);

/// Starts the client library's own threads, once. They take the caller's signal mask.
void start_library();

struct LocalChannel {
  Wiring* wiring = nullptr;
  const MessageType* type = nullptr;
  /// As journal_sizes() numbers them. There are none if this process can have no successor.
  std::map<std::size_t, Wiring*> journals;
};

struct Hooks {
  std::function<void()> wake;     ///< From any thread: there is work.
  std::function<void(End&)> arm;  ///< Makes that end do the same.
  std::function<void(const std::string&)> log;
  std::function<void(int socket)> connected;  ///< For each new connection.
  std::function<bool(std::size_t component)> has_finished;
  /// Whether a successor is about to take over what is queued in this process.
  std::function<bool()> will_restart;
};

/// Its members are those of `tally_names`, in that order.
struct Tally {
  using Count = Figure<std::uint64_t>;

  Count connections;
  Count messages_sent;
  Count messages_received;
  Count unconfirmed;  ///< Sent, and not yet known to be stored.
  Count resent;
  Count duplicates;     ///< Copies that came, and were not delivered.
  Count missed;         ///< Gaps in what came.
  Count discarded;      ///< No message of the channel's type, too large for it, or not sendable.
  Count possibly_lost;  ///< Still unconfirmed when their process ended or died.
  Count overflowed;     ///< Came on a plain subject, and found no room to wait in.
};

inline constexpr std::array tally_names{
    "connections", "messages_sent", "messages_received", "unconfirmed",   "resent",
    "duplicates",  "missed",        "discarded",         "possibly_lost", "overflowed"};
static_assert(sizeof(Tally) == tally_names.size() * sizeof(Word));

/// One process's connection to a broker, as one more producer or consumer of its channels. What
/// the broker can never do, it reports by throwing std::runtime_error.
///
/// Threads: one at a time. The client library's own threads only queue messages and call `wake`.
/// Whichever thread uses or destroys it must have SIGPIPE blocked, and passes its mask on to them.
class Client {
 public:
  /// `channels` is by index in the plan, which outlives this, as does `tally`. An earlier life of
  /// this process may have counted there. It does not wait for a connection.
  Client(const Plan& plan, std::size_t broker, std::size_t node, const std::string& instance,
         const std::map<std::size_t, LocalChannel>& channels, Tally& tally, Hooks hooks);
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

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

/// Keeps OpenSSL from freeing its locks at exit, when the library's detached threads may still be
/// ending. It works only before the process's first use of OpenSSL.
void keep_openssl_at_exit();

}  // namespace takt::detail::nats
