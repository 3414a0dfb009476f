#include "page_server.hpp"

#include <netdb.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <deque>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <vector>

#include <fmt/format.h>

#include <takt/core/time.hpp>

namespace takt::cli {
namespace {

constexpr std::size_t longest_http_request = 16 << 10;
constexpr Duration longest_http_exchange = std::chrono::seconds{30};

detail::Descriptor listen_for_http(const detail::Endpoint& endpoint) {
  const addrinfo wanted{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (::getaddrinfo(endpoint.host.c_str(), std::to_string(endpoint.port).c_str(), &wanted,
                    &found) != 0) {
    throw std::runtime_error{"unknown host"};
  }
  const std::unique_ptr<addrinfo, decltype(&::freeaddrinfo)> all{found, &::freeaddrinfo};
  // A name that has addresses of both kinds stands for its IPv4 one.
  for (addrinfo* other = found; other != nullptr; other = other->ai_next) {
    found = found->ai_family != AF_INET && other->ai_family == AF_INET ? other : found;
  }
  detail::Descriptor socket{
      ::socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0)};
  const int on = 1;
  if (!socket || ::setsockopt(socket.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
      (found->ai_family == AF_INET6 &&
       ::setsockopt(socket.get(), IPPROTO_IPV6, IPV6_V6ONLY, &on, sizeof on) != 0) ||
      ::bind(socket.get(), found->ai_addr, found->ai_addrlen) != 0 ||
      ::listen(socket.get(), SOMAXCONN) != 0) {
    throw std::runtime_error{"cannot listen"};
  }
  return socket;
}

std::string http_answer(std::string_view status, std::string_view type, std::string_view body,
                        bool with_body = true) {
  return fmt::format(
      "HTTP/1.1 {}\r\nContent-Type: {}\r\nContent-Length: {}\r\nAllow: GET, HEAD\r\n"
      "Connection: close\r\n\r\n{}",
      status, type, body.size(), with_body ? body : "");
}

}  // namespace

struct PageServer::Client {
  detail::Descriptor socket;
  Time deadline;
  std::string request;
  std::string unsent;
  bool answered = false;
};

PageServer::PageServer(const detail::Endpoint& endpoint, Page page)
    : page_{std::move(page)},
      listener_{listen_for_http(endpoint)},
      stop_{::eventfd(0, EFD_CLOEXEC)} {
  if (!stop_) {
    throw std::runtime_error{"out of descriptors"};
  }
  thread_ = std::thread{[this] { serve(); }};
}

PageServer::~PageServer() {
  ::eventfd_write(stop_.get(), 1);
  thread_.join();
}

void PageServer::serve() {
  std::deque<Client> clients;
  std::vector<pollfd> watched;
  for (bool accepting = true;;) {
    watched = {{stop_.get(), POLLIN, 0}, {accepting ? listener_.get() : -1, POLLIN, 0}};
    for (const Client& client : clients) {
      const short wanted = client.unsent.empty() ? POLLIN : POLLOUT;
      watched.push_back({client.socket.get(), wanted, 0});
    }
    ::poll(watched.data(), watched.size(), !accepting ? 100 : clients.empty() ? -1 : 1000);
    if (watched[0].revents != 0) {
      return;
    }
    const Time now = detail::Clock{}.now();
    for (std::size_t i = 0; i < clients.size(); ++i) {
      if (now >= clients[i].deadline || (watched[i + 2].revents != 0 && !attend(clients[i]))) {
        clients[i].socket = {};
      }
    }
    std::erase_if(clients, [](const Client& client) { return !client.socket; });
    accepting = true;
    // One a round, so that a client's request is read before a flood of others can displace it.
    if (watched[1].revents != 0) {
      detail::Descriptor socket{
          ::accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK)};
      const bool exhausted = !socket && errno != EAGAIN && errno != ECONNABORTED && errno != EINTR;
      accepting = !exhausted || !clients.empty();
      if (socket) {
        clients.push_back({std::move(socket), now + longest_http_exchange});
      }
      if (clients.size() > most_connections || (exhausted && !clients.empty())) {
        clients.pop_front();
      }
    }
  }
}

/// False once the client is done with.
bool PageServer::attend(Client& client) const {
  const int socket = client.socket.get();
  if (!client.unsent.empty()) {
    const ssize_t sent = ::send(socket, client.unsent.data(), client.unsent.size(), MSG_NOSIGNAL);
    if (sent < 0) {
      return errno == EAGAIN || errno == EINTR;
    }
    // The client closes first, since closing with bytes unread would reset the connection.
    return !client.unsent.erase(0, static_cast<std::size_t>(sent)).empty() ||
           ::shutdown(socket, SHUT_WR) == 0;
  }
  std::array<char, 4096> block{};
  const ssize_t size = ::recv(socket, block.data(), block.size(), 0);
  if (size <= 0) {
    return size < 0 && (errno == EAGAIN || errno == EINTR);
  }
  if (!client.answered) {
    client.request.append(block.data(), static_cast<std::size_t>(size));
    if (client.request.find("\n\r\n") != std::string::npos ||
        client.request.find("\n\n") != std::string::npos) {
      client.unsent = answer_to(client.request);
    } else if (client.request.size() > longest_http_request) {
      client.unsent = http_answer("431 Request Header Fields Too Large", "text/plain", "");
    }
    client.answered = !client.unsent.empty();
  }
  return true;
}

std::string PageServer::answer_to(const std::string& request) const {
  std::string method;
  std::string target;
  std::istringstream{request} >> method >> target;
  if (method != "GET" && method != "HEAD") {
    return http_answer("405 Method Not Allowed", "text/plain", "");
  }
  const bool with_body = method == "GET";
  if (const std::string path = target.substr(0, target.find('?'));
      path != page_.path && path != page_.path + "/") {
    return http_answer("404 Not Found", "text/plain", "Try " + page_.path + "\n", with_body);
  }
  try {
    return http_answer("200 OK", page_.content_type, page_.make(), with_body);
  } catch (const std::exception& error) {
    return http_answer("500 Internal Server Error", "text/plain", error.what(), with_body);
  }
}

}  // namespace takt::cli
