#include "login.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <initializer_list>
#include <string>
#include <utility>

#include "connection.hpp"

namespace takt::detail::nats {
namespace {

/// The library puts a login between quotes in JSON, just as it is given.
std::string json_escaped(std::string_view text) {
  std::string escaped;
  for (const char letter : text) {
    const auto byte = static_cast<unsigned char>(letter);
    escaped += byte < ' ' || letter == '"' || letter == '\\' ? fmt::format("\\u{:04x}", byte)
                                                             : std::string{letter};
  }
  return escaped;
}

/// The first word of a .creds file that starts so, or none. The library's own reader fails on CRLF.
/// The file is read for each connection, so that it can be renewed during a run.
std::string credential(const void* path, std::string_view start) {
  std::ifstream file{static_cast<const char*>(path)};
  for (std::string word; file >> word;) {
    if (word.starts_with(start)) {
      return word;
    }
  }
  return {};
}

constexpr std::string_view jwt_start = "eyJ";
constexpr std::string_view user_seed_start = "SU";

natsStatus give_jwt(char** jwt, char** /*error*/, void* path) {
  *jwt = strdup(credential(path, jwt_start).c_str());
  return *jwt != nullptr ? NATS_OK : NATS_NO_MEMORY;
}

natsStatus sign(const void* path, const char* nonce, unsigned char** signature, int* size) {
  return nats_Sign(credential(path, user_seed_start).c_str(), nonce, signature, size);
}

/// The library leaves out a signature that starts with a zero byte, as one in 256 does, and the
/// server then refuses the login. Failing here instead makes it dial again, for another nonce.
natsStatus sign_nonce(char** /*error*/, unsigned char** signature, int* size, const char* nonce,
                      void* path) {
  const natsStatus status = sign(path, nonce, signature, size);
  if (status == NATS_OK && **signature == 0) {
    std::free(std::exchange(*signature, nullptr));
    return NATS_ERR;
  }
  return status;
}

void use_credentials(const Connection& connection, natsOptions* options) {
  const std::filesystem::path& file = connection.broker.credentials;
  if (!std::ifstream{file}) {
    connection.fail("cannot read " + file.string());
  }
  void* const path = const_cast<char*>(file.c_str());
  unsigned char* signature = nullptr;
  int size = 0;
  const natsStatus signing = sign(path, "trial", &signature, &size);
  const Owned<unsigned char, std::free> owner{signature};
  if (signing != NATS_OK || credential(path, jwt_start).empty()) {
    connection.fail(
        fmt::format("'credentials' needs a .creds file, and {} lacks a user's JWT or a valid seed",
                    file.string()));
  }
  connection.expect(
      natsOptions_SetUserCredentialsCallbacks(options, give_jwt, path, sign_nonce, path),
      "bad 'credentials'");
}

}  // namespace

void set_up_login(const Connection& connection, natsOptions* options) {
  const BrokerSettings& broker = connection.broker;
  if (broker.tls) {
    const auto& [ca, cert, key] = *broker.tls;
    connection.expect(natsOptions_SetSecure(options, true), "cannot use TLS");
    // The library trusts the machine's own authorities unless it is given others.
    if (!ca.empty()) {
      connection.expect(natsOptions_LoadCATrustedCertificates(options, ca.c_str()),
                        "cannot load " + ca.string());
    }
    if (!cert.empty()) {
      connection.expect(natsOptions_LoadCertificatesChain(options, cert.c_str(), key.c_str()),
                        "cannot load " + cert.string());
    }
  }
  if (!broker.credentials.empty()) {
    use_credentials(connection, options);
  }
  if (!broker.user.empty()) {
    connection.expect(natsOptions_SetUserInfo(options, json_escaped(broker.user).c_str(),
                                              json_escaped(broker.password).c_str()),
                      "bad 'user'");
  }
  if (!broker.token.empty()) {
    connection.expect(natsOptions_SetToken(options, json_escaped(broker.token).c_str()),
                      "bad 'token'");
  }
}

const char* RefusalCheck::judge(natsStatus status, std::string_view cause, Duration took) {
  const auto mentions = [&](std::initializer_list<std::string_view> words) {
    return std::ranges::any_of(
        words, [&](std::string_view word) { return cause.find(word) != std::string_view::npos; });
  };
  if (status == NATS_CONNECTION_AUTH_FAILED) {
    return "the server has refused the login";
  }
  if (status == NATS_SECURE_CONNECTION_WANTED) {
    return "the server does not offer TLS";
  }
  if (status == NATS_SECURE_CONNECTION_REQUIRED) {
    return "the server needs TLS; write tls:// or add 'tls'";
  }
  if (mentions({"certificate"})) {
    return "a TLS certificate is refused or missing";
  }
  // Under TLS 1.3 a server judges a client's certificate after the client's handshake has ended,
  // and all that shows here is that it hangs up. One that is stopping does so once, and a busy one
  // late.
  constexpr int most_hang_ups = 4;
  const bool hung_up =
      mentions({"got ''", "SSL_write", "SSL_read"}) && took < std::chrono::seconds{1};
  hang_ups_ = secure_ && hung_up ? hang_ups_ + 1 : 0;
  return hang_ups_ == most_hang_ups
             ? "the server hangs up after each TLS handshake, as for a missing or untrusted 'cert'"
             : nullptr;
}

}  // namespace takt::detail::nats
