#include "own_socket.hpp"

#include <netdb.h>
#include <sys/socket.h>

#include <array>
#include <cstdlib>
#include <string>

#include "message.hpp"
#include "subjects.hpp"

namespace takt::detail::nats {
namespace {

bool is_tcp_socket_at(int descriptor, std::string_view host, int port) {
  int type = 0;
  socklen_t type_size = sizeof type;
  sockaddr_storage address{};
  socklen_t size = sizeof address;
  auto* const generic = reinterpret_cast<sockaddr*>(&address);
  std::array<char, NI_MAXHOST> own_host{};
  std::array<char, NI_MAXSERV> own_port{};
  if (getsockopt(descriptor, SOL_SOCKET, SO_TYPE, &type, &type_size) != 0 || type != SOCK_STREAM ||
      getsockname(descriptor, generic, &size) != 0 ||
      getnameinfo(generic, size, own_host.data(), own_host.size(), own_port.data(), own_port.size(),
                  NI_NUMERICHOST | NI_NUMERICSERV) != 0) {
    return false;
  }
  std::string_view name = own_host.data();
  // The library leaves out the interface of a link-local address.
  return take_token(name, '%') == host && leading_number(own_port.data()) == port;
}

}  // namespace

void add_own_socket(natsConnection* connection, ClosedOnFork& closed_on_fork) {
  char* host = nullptr;
  int port = 0;
  if (natsConnection_GetLocalIPAndPort(connection, &host, &port) == NATS_OK) {
    const Owned<char, std::free> owner{host};
    closed_on_fork.add_each([&](int number) { return is_tcp_socket_at(number, host, port); });
  }
}

}  // namespace takt::detail::nats
