#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include <takt/core/time.hpp>
#include <takt/topology/detail/plan.hpp>

// All that the gateway asks of Asio.

namespace takt::detail::gateway {

/// `host:port`, with brackets around an IPv6 address.
std::string endpoint_text(const Endpoint& endpoint);
bool is_numeric_host(const Endpoint& endpoint);
bool is_loopback_address(const Endpoint& numeric);
/// Numeric addresses. A name can take seconds. Throws std::runtime_error if there are none.
std::vector<Endpoint> look_up(const Endpoint& endpoint);

/// What a Reactor has found out about a socket.
struct Readiness {
  bool connecting = false;
  bool readable = true;
  bool writable = true;
  std::string failure;  ///< Why it did not connect.
};

/// A non-blocking TCP socket, which closes with this object.
class Socket {
 public:
  virtual ~Socket() = default;

  virtual int descriptor() = 0;
  virtual const Endpoint& remote() const = 0;
  /// Its user clears `readable` and `writable`.
  virtual Readiness& readiness() = 0;
  /// Asks the reactor to set those flags again, and end its wait, when they hold.
  virtual void watch() = 0;
  /// Until the next watch(), the kernel need not tell the reactor of each packet.
  virtual void unwatch() = 0;
};

/// Waits for sockets, a deadline or a wake-up. It outlives its sockets.
///
/// Threads: one at a time, except that any may call wake().
class Reactor {
 public:
  using OnAccept = std::function<void(std::unique_ptr<Socket>)>;

  Reactor();
  ~Reactor();

  /// Returns the port, or 0 if this machine lacks the address. Throws std::runtime_error at any
  /// other failure. `on_accept` is called from poll() and wait().
  std::uint16_t listen(const Endpoint& numeric, OnAccept on_accept);
  /// Neither poll() nor wait() may follow.
  void stop_listening();
  std::unique_ptr<Socket> connect(const Endpoint& numeric);

  /// Says whether anything had happened.
  bool poll();
  void wait(Time deadline);
  void wake();

 private:
  struct Loop;
  std::unique_ptr<Loop> loop_;
};

}  // namespace takt::detail::gateway
