// Bare OpenSSL on blocking sockets, with the protocol and the certificates that Takt uses.

#include <openssl/ssl.h>

#include <string>
#include <utility>
#include <vector>

#include "gateway/path.hpp"
#include "support/loopback.hpp"

namespace takt::bench {
namespace {

/// One call for each message, with no framing.
class OpenSslSide final : public Side {
 public:
  OpenSslSide(detail::Descriptor socket, std::size_t size, bool listens)
      : socket_{std::move(socket)}, message_(size) {
    test::send_without_delay(socket_);
    SSL_CTX_set_min_proto_version(context_.get(), TLS1_3_VERSION);
    SSL_CTX_set_read_ahead(context_.get(), 1);
    SSL_CTX_set_default_read_buffer_len(context_.get(), 64 << 10);
    const std::string files = node_keys() / (listens ? "far" : "near");
    require(SSL_CTX_use_certificate_chain_file(context_.get(), (files + ".pem").c_str()));
    require(
        SSL_CTX_use_PrivateKey_file(context_.get(), (files + ".key").c_str(), SSL_FILETYPE_PEM));
    session_.reset(SSL_new(context_.get()));
    require(SSL_set_fd(session_.get(), socket_.get()));
    // The handshake follows with the first message, when both sides run.
    (listens ? SSL_set_accept_state : SSL_set_connect_state)(session_.get());
  }

  void send(std::uint64_t number) override {
    number_ends(message_, number);
    std::size_t count = 0;
    require(SSL_write_ex(session_.get(), message_.data(), message_.size(), &count));
  }

  void receive(std::uint64_t number) override {
    for (std::size_t done = 0, count = 0; done < message_.size(); done += count) {
      require(SSL_read_ex(session_.get(), &message_[done], message_.size() - done, &count));
    }
    check_ends(message_, message_.size(), number);
  }

 private:
  static void require(int result) {
    if (result != 1) {
      fail("a call of OpenSSL has failed");
    }
  }

  detail::Descriptor socket_;
  std::vector<std::byte> message_;
  std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> context_{SSL_CTX_new(TLS_method()),
                                                             SSL_CTX_free};
  std::unique_ptr<SSL, decltype(&SSL_free)> session_{nullptr, SSL_free};
};

}  // namespace

std::unique_ptr<Path> openssl_path(Traffic traffic) {
  return path_over_tcp(traffic, [&](detail::Descriptor socket, bool listens) {
    return std::make_unique<OpenSslSide>(std::move(socket), traffic.size, listens);
  });
}

}  // namespace takt::bench
