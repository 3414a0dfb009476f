#include "net/reactor.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <netinet/tcp.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <asio/executor_work_guard.hpp>
#include <asio/io_context.hpp>
#include <asio/ip/tcp.hpp>
#include <asio/posix/stream_descriptor.hpp>
#include <asio/steady_timer.hpp>
#include <list>
#include <stdexcept>
#include <takt/core/detail/descriptor.hpp>
#include <utility>

#include <takt/core/detail/text.hpp>

namespace takt::detail::gateway {
namespace {

using Tcp = asio::ip::tcp;

Tcp::endpoint to_asio(const Endpoint& numeric) {
  return {asio::ip::make_address(numeric.host), numeric.port};
}

Endpoint from_asio(const Tcp::endpoint& endpoint) {
  return {endpoint.address().to_string(), endpoint.port()};
}

void close_on_exec(int descriptor) {
  ::fcntl(descriptor, F_SETFD, FD_CLOEXEC);
}

class AsioSocket final : public Socket {
 public:
  AsioSocket(Tcp::socket socket, Endpoint remote)
      : shared_{std::make_shared<Shared>(std::move(socket))}, remote_{std::move(remote)} {
    if (shared_->socket.is_open()) {
      shared_->tune();
    }
  }
  ~AsioSocket() override { shared_->socket.close(shared_->ignored); }

  void connect() {
    shared_->ready.connecting = true;
    shared_->socket.async_connect(
        to_asio(remote_), [shared = shared_](asio::error_code error) { shared->connected(error); });
    shared_->tune();
  }

  int descriptor() override {
    return unwatched_ ? unwatched_.get() : shared_->socket.native_handle();
  }
  const Endpoint& remote() const override { return remote_; }
  Readiness& readiness() override { return shared_->ready; }

  void unwatch() override {
    if (!unwatched_) {
      unwatched_ = Descriptor{shared_->socket.release()};
    }
  }

  void watch() override {
    // Once it has waited for room, Asio reports room at each later wait, which ends that sleep at
    // once. It forgets only when it is given the socket anew.
    constexpr int most_false_wake_ups = 8;
    if (shared_->ready.connecting || !shared_->ready.writable) {
      false_wake_ups_left_ = most_false_wake_ups;
    } else if (false_wake_ups_left_ > 0 && !shared_->awaits_read && !shared_->awaits_write &&
               --false_wake_ups_left_ == 0) {
      unwatch();
    }
    if (unwatched_) {
      shared_->socket.assign(to_asio(remote_).protocol(), unwatched_.release());
    }
    watch_for(Tcp::socket::wait_read, shared_->ready.readable, shared_->awaits_read);
    watch_for(Tcp::socket::wait_write, shared_->ready.writable, shared_->awaits_write);
  }

 private:
  /// What handlers use, which may run after the socket has closed.
  struct Shared {
    explicit Shared(Tcp::socket opened) : socket{std::move(opened)} {}

    void tune() {
      // What waits in the kernel cannot be passed by a message of higher priority.
      constexpr int most_unsent = 16 << 10;
      ::setsockopt(socket.native_handle(), IPPROTO_TCP, TCP_NOTSENT_LOWAT, &most_unsent,
                   sizeof most_unsent);
      close_on_exec(socket.native_handle());
      socket.set_option(Tcp::no_delay{true}, ignored);
      socket.non_blocking(true, ignored);
    }

    void connected(asio::error_code error) {
      ready.connecting = false;
      if (error) {
        ready.failure = error.message();
      } else if (socket.local_endpoint(ignored) == socket.remote_endpoint(ignored)) {
        ready.failure = "nothing listens there, and the socket connected to itself";
        // A reset frees the port at once for the node that will listen on it.
        socket.set_option(Tcp::socket::linger{true, 0}, ignored);
      }
    }

    Tcp::socket socket;
    Readiness ready;
    bool awaits_read = false;
    bool awaits_write = false;
    asio::error_code ignored;
  };

  void watch_for(Tcp::socket::wait_type type, bool& ready, bool& awaited) {
    if (!ready && !std::exchange(awaited, true)) {
      shared_->socket.async_wait(type, [shared = shared_, &ready, &awaited](asio::error_code) {
        ready = true;
        awaited = false;
      });
    }
  }

  std::shared_ptr<Shared> shared_;
  Endpoint remote_;
  Descriptor unwatched_;
  int false_wake_ups_left_ = 1;
};

struct Listener {
  Tcp::acceptor acceptor;
  asio::steady_timer pause;
  Reactor::OnAccept on_accept;
  Tcp::endpoint caller;

  void accept() {
    acceptor.async_accept(caller, [this](asio::error_code error, Tcp::socket socket) {
      if (error) {  // Out of descriptors, which trying again at once would not cure.
        pause.expires_after(std::chrono::milliseconds{100});
        pause.async_wait([this](asio::error_code) { accept(); });
        return;
      }
      on_accept(std::make_unique<AsioSocket>(std::move(socket), from_asio(caller)));
      accept();
    });
  }
};

}  // namespace

std::string endpoint_text(const Endpoint& endpoint) {
  const std::string host = terminal_safe(endpoint.host);
  return host.find(':') == std::string::npos ? fmt::format("{}:{}", host, endpoint.port)
                                             : fmt::format("[{}]:{}", host, endpoint.port);
}

bool is_numeric_host(const Endpoint& endpoint) {
  asio::error_code error;
  asio::ip::make_address(endpoint.host, error);
  return !error;
}

bool is_loopback_address(const Endpoint& numeric) {
  const asio::ip::address address = to_asio(numeric).address();
  if (address.is_v6() && address.to_v6().is_v4_mapped()) {
    return asio::ip::make_address_v4(asio::ip::v4_mapped, address.to_v6()).is_loopback();
  }
  return address.is_loopback();
}

std::vector<Endpoint> look_up(const Endpoint& endpoint) {
  if (is_numeric_host(endpoint)) {
    return {endpoint};
  }
  asio::io_context context;
  asio::error_code error;
  std::vector<Endpoint> found;
  for (const auto& entry : Tcp::resolver{context}.resolve(
           endpoint.host, std::to_string(endpoint.port), Tcp::resolver::numeric_service, error)) {
    const Endpoint address = from_asio(entry.endpoint());
    if (std::ranges::count(found, address.host, &Endpoint::host) == 0) {
      found.push_back(address);
    }
  }
  if (found.empty()) {
    throw std::runtime_error{
        fmt::format("cannot look up {}: {}", quote(endpoint.host), error.message())};
  }
  return found;
}

struct Reactor::Loop {
  /// Starting to listen is a system call, so it waits until the wake-up's work is done.
  void hear_wake_ups() {
    if (!std::exchange(hears_wake_ups, true)) {
      wake_ups.async_read_some(asio::buffer(&wake_up_count, sizeof wake_up_count),
                               [this](asio::error_code, std::size_t) { hears_wake_ups = false; });
    }
  }

  asio::io_context context{ASIO_CONCURRENCY_HINT_UNSAFE};
  int wake_up_descriptor = ::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  asio::posix::stream_descriptor wake_ups{context, wake_up_descriptor};
  std::uint64_t wake_up_count = 0;
  bool hears_wake_ups = false;
  asio::executor_work_guard<asio::io_context::executor_type> running{context.get_executor()};
  asio::steady_timer timer{context};
  Time timer_set_for = never;
  std::list<Listener> listeners;
};

Reactor::Reactor() : loop_{std::make_unique<Loop>()} {}
Reactor::~Reactor() = default;

std::uint16_t Reactor::listen(const Endpoint& numeric, OnAccept on_accept) {
  try {
    Tcp::acceptor acceptor{loop_->context, to_asio(numeric)};
    close_on_exec(acceptor.native_handle());
    Listener& listener = loop_->listeners.emplace_back(
        Listener{std::move(acceptor), asio::steady_timer{loop_->context}, std::move(on_accept)});
    listener.accept();
    return listener.acceptor.local_endpoint().port();
  } catch (const asio::system_error& error) {
    if (error.code().value() == EADDRNOTAVAIL || error.code().value() == EAFNOSUPPORT) {
      return 0;
    }
    throw std::runtime_error{
        fmt::format("cannot listen on {}: {}", endpoint_text(numeric), error.code().message())};
  }
}

void Reactor::stop_listening() {
  loop_->listeners.clear();
}

std::unique_ptr<Socket> Reactor::connect(const Endpoint& numeric) {
  auto socket = std::make_unique<AsioSocket>(Tcp::socket{loop_->context}, numeric);
  socket->connect();
  return socket;
}

bool Reactor::poll() {
  // A flood of callers must not keep the gateway from its links.
  constexpr int most_events = 8;
  int events = 0;
  while (events < most_events && loop_->context.poll_one() != 0) {
    ++events;
  }
  return events > 0;
}

void Reactor::wait(Time deadline) {
  // Setting the timer is a system call, so one that will fire too early is left as it is.
  if (deadline < loop_->timer_set_for) {
    loop_->timer_set_for = deadline;
    loop_->timer.expires_at(deadline);
    loop_->timer.async_wait([this, deadline](asio::error_code error) {
      if (!error && loop_->timer_set_for == deadline) {
        loop_->timer_set_for = never;
      }
    });
  }
  loop_->hear_wake_ups();
  loop_->context.run_one();
}

void Reactor::wake() {
  ::eventfd_write(loop_->wake_up_descriptor, 1);
}

}  // namespace takt::detail::gateway
