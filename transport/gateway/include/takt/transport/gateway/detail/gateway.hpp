#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <takt/topology/detail/plan.hpp>
#include <takt/transport/bridge/detail/socket_wait.hpp>
#include <takt/transport/gateway/detail/link_spec.hpp>

namespace takt::detail::gateway {

struct PeerSpec {
  LinkSpec link;
  Endpoint address;       ///< Used if this node dials.
  bool insecure = false;  ///< Whether it may be dialled beyond loopback without TLS.
};

struct GatewaySpec {
  Identity self;
  std::optional<Endpoint> listen;
  std::optional<TlsFiles> tls;
  bool insecure = false;
  /// The owner never calls sleep(), so every poll() asks the sockets.
  bool spins = false;
  std::vector<PeerSpec> peers;
  LinkEvents events;
  std::function<void(int descriptor)> on_connection = [](int) {};
};

enum class Peers : std::uint8_t {
  all,
  present,    ///< All but those that have said goodbye.
  connected,  ///< Those whose link is up.
};

/// A node's links to its peers, and the sockets that carry them. It has no thread of its own.
///
/// Threads: one at a time, except that any may call wake().
class Gateway {
 public:
  /// Listens at once. Throws std::runtime_error if it cannot, or cannot use its certificates.
  explicit Gateway(GatewaySpec spec);
  ~Gateway();

  /// Does what can be done without waiting. Call it again, before sleep(), if it returns true.
  bool poll();
  /// Returns at `deadline`, at a wake(), when poll() has work, or earlier.
  void sleep(Time deadline);
  /// When poll() is next due, though nothing arrives.
  Time due() const;
  /// Ends the current or the next sleep. It takes no lock.
  void wake();

  /// sleep() and wake() in steps, between which a guest may call poll().
  SocketWait& wait();
  /// Before the first poll(): a place where one more thread may sleep.
  SocketWait& add_guest_wait();

  /// Whether the consumers on those peers have been handed all that was sent to them.
  bool drained(Peers which);
  /// Says goodbye to each peer, now or when it is next connected.
  void leave(Parting parting);
  /// Whether every peer that has been connected has heard the goodbye, or has said its own.
  bool gone() const;
  /// Closes every socket, and counts what is still on its way. Only counts() and wake() remain.
  void hang_up();

  // In the order of GatewaySpec::peers.
  bool is_up(std::size_t peer) const;
  const LinkCounts& counts(std::size_t peer) const;
  /// The port on which it listens.
  std::uint16_t port() const;

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace takt::detail::gateway
