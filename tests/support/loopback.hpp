#pragma once

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include <cstdint>
#include <stdexcept>

#include <takt/core/detail/descriptor.hpp>

namespace takt::test {

inline sockaddr_in loopback_address(std::uint16_t port) {
  return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

/// A TCP port on loopback that the system gives to nobody else while this lives. A listener that
/// asks for it by number, with SO_REUSEADDR, gets it.
class ReservedPort {
 public:
  ReservedPort() : socket_{::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)} {
    const int on = 1;
    sockaddr_in address = loopback_address(0);
    socklen_t size = sizeof address;
    if (::bind(socket_.get(), reinterpret_cast<sockaddr*>(&address), size) != 0 ||
        ::setsockopt(socket_.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
        ::getsockname(socket_.get(), reinterpret_cast<sockaddr*>(&address), &size) != 0) {
      throw std::runtime_error{"cannot reserve a port"};
    }
    number_ = ntohs(address.sin_port);
  }

  std::uint16_t number() const { return number_; }
  int descriptor() const { return socket_.get(); }

 private:
  detail::Descriptor socket_;
  std::uint16_t number_ = 0;
};

inline void send_without_delay(const detail::Descriptor& socket) {
  const int on = 1;
  ::setsockopt(socket.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
}

/// A blocking socket, or none if nothing listens.
inline detail::Descriptor dial_loopback(std::uint16_t port) {
  detail::Descriptor socket{::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)};
  const sockaddr_in address = loopback_address(port);
  if (::connect(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
    return {};
  }
  send_without_delay(socket);
  return socket;
}

}  // namespace takt::test
