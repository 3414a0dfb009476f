#pragma once

#include <cstddef>
#include <map>
#include <vector>

#include "flow.hpp"

namespace takt::detail::nats {

/// Starts the client library's own threads, once. They take the caller's signal mask.
void start_library();

/// One process's connection to a broker, and the flows over it. What the broker can never do, it
/// reports by throwing std::runtime_error.
///
/// Threads: one at a time. The client library's own threads only queue messages and wake the
/// bridge. Whichever thread uses or destroys it must have SIGPIPE blocked, and passes its mask on
/// to them.
class Client {
 public:
  /// An earlier life of this process may have counted in `tally`. It does not wait for a
  /// connection.
  Client(BridgeContext& context, std::size_t broker, Tally& tally);

  /// Call it for each channel, by its index in the plan, and then make_flows().
  Topic& add_topic(std::size_t index, bridge::BridgedChannel& lanes);
  void make_flows();

  /// Does a bounded amount of work, and says whether there was any. It may wait two seconds for
  /// each server until the first connection, and one for each stream or consumer that it sets up.
  bool poll();

  /// Adds the ends whose signal it waits for, and returns when poll() is due without one.
  Time wait(std::vector<End*>& ends);

  /// Asks for no more messages.
  void stop();

  /// Whether the broker has all that there is to send now, or is away.
  bool drained();

  /// Until every local producer has closed and the broker has all of its messages.
  bool has_more_to_send();

  /// Sends what is left and the last acknowledgements, for at most `patience`.
  void close(Duration patience);

  bool up() const { return connection_.up(); }

 private:
  void give_up_unconfirmed(const char* event);
  void add_writers(const Topic& topic);
  void add_readers(const Topic& topic);
  void check_sizes() const;

  Connection connection_;
  std::map<std::size_t, Topic> topics_;
  std::vector<FlowPointer> flows_;
};

}  // namespace takt::detail::nats
