// Raw TCP and ZeroMQ.

#include <zmq.h>

#include <string>
#include <utility>
#include <vector>

#include "gateway/path.hpp"
#include "support/loopback.hpp"

namespace takt::bench {
namespace {

/// One call for each message, with no framing.
class TcpSide final : public Side {
 public:
  TcpSide(detail::Descriptor socket, std::size_t size, bool polling)
      : socket_{std::move(socket)}, message_(size), flags_{polling ? MSG_DONTWAIT : 0} {
    test::send_without_delay(socket_);
  }

  void send(std::uint64_t number) override {
    number_ends(message_, number);
    move_all(::send);
  }

  void receive(std::uint64_t number) override {
    move_all(::recv);
    check_ends(message_, message_.size(), number);
  }

 private:
  template <class Call>
  void move_all(Call call) {
    for (std::size_t done = 0; done < message_.size();) {
      const ssize_t count = call(socket_.get(), &message_[done], message_.size() - done, flags_);
      if (count == 0 || (count < 0 && errno != EAGAIN)) {
        fail("a TCP connection has ended");
      }
      done += count > 0 ? static_cast<std::size_t>(count) : 0;
    }
  }

  detail::Descriptor socket_;
  std::vector<std::byte> message_;
  int flags_;
};

class ZeroMqSide final : public Side {
 public:
  ZeroMqSide(Traffic traffic, const std::string& address, bool listens)
      : size_{traffic.size}, buffers_(size_ < least_lent ? 0 : (traffic.queue + 2) * size_) {
    const int queue = static_cast<int>(traffic.queue);
    const int linger = 0;
    zmq_setsockopt(socket_, ZMQ_SNDHWM, &queue, sizeof queue);
    zmq_setsockopt(socket_, ZMQ_RCVHWM, &queue, sizeof queue);
    zmq_setsockopt(socket_, ZMQ_LINGER, &linger, sizeof linger);
    require((listens ? zmq_bind : zmq_connect)(socket_, address.c_str()));
    zmq_msg_init(&received_);
  }
  ~ZeroMqSide() override {
    zmq_msg_close(&received_);
    zmq_close(socket_);
    zmq_ctx_term(context_);
  }

  void send(std::uint64_t number) override {
    zmq_msg_t message;
    if (buffers_.empty()) {
      zmq_msg_init_size(&message, size_);
    } else {
      zmq_msg_init_data(&message, &buffers_[next_], size_, nullptr, nullptr);
      next_ = (next_ + size_) % buffers_.size();
    }
    number_ends({static_cast<std::byte*>(zmq_msg_data(&message)), size_}, number);
    require(zmq_msg_send(&message, socket_, 0));
  }

  void receive(std::uint64_t number) override {
    require(zmq_msg_recv(&received_, socket_, 0));
    check_ends({static_cast<std::byte*>(zmq_msg_data(&received_)), zmq_msg_size(&received_)}, size_,
               number);
  }

 private:
  /// Larger messages are sent from a ring of buffers, without a copy.
  static constexpr std::size_t least_lent = 64 << 10;

  static void require(int result) {
    if (result < 0) {
      fail(zmq_strerror(zmq_errno()));
    }
  }

  std::size_t size_;
  std::vector<std::byte> buffers_;
  std::size_t next_ = 0;
  void* context_ = zmq_ctx_new();
  void* socket_ = zmq_socket(context_, ZMQ_PAIR);
  zmq_msg_t received_{};
};

}  // namespace

std::unique_ptr<Path> path_over_tcp(
    Traffic traffic, const std::function<std::unique_ptr<Side>(detail::Descriptor, bool)>& open) {
  const test::ReservedPort port;
  ::listen(port.descriptor(), 1);
  detail::Descriptor caller = test::dial_loopback(port.number());
  detail::Descriptor callee{::accept(port.descriptor(), nullptr, nullptr)};
  return path_between(
      traffic, [&](bool listens) { return open(std::move(listens ? callee : caller), listens); });
}

std::unique_ptr<Path> tcp_path(Traffic traffic, bool polling) {
  return path_over_tcp(traffic, [&](detail::Descriptor socket, bool /*listens*/) {
    return std::make_unique<TcpSide>(std::move(socket), traffic.size, polling);
  });
}

std::unique_ptr<Path> zeromq_path(Traffic traffic) {
  const test::ReservedPort port;
  const std::string address = "tcp://127.0.0.1:" + std::to_string(port.number());
  return path_between(traffic, [&](bool listens) {
    return std::make_unique<ZeroMqSide>(traffic, address, listens);
  });
}

}  // namespace takt::bench
