#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <takt/config/detail/diagnostics.hpp>
#include <takt/topology/detail/plan.hpp>

namespace takt::detail::nats {

/// A NATS server or cluster. Paths are resolved against the system's directory; empty is absent.
struct BrokerSettings {
  std::string name;
  std::vector<std::string> urls;
  std::optional<TlsFiles> tls;  ///< Without `ca`, the machine's own authorities are trusted.
  std::filesystem::path credentials;
  std::string user;
  std::string password;
  std::string token;
  int replicas = 1;
  std::size_t stream_size = std::size_t{64} << 20;
};

BrokerSettings read_broker(const Plan& plan, const BrokerSpec& spec, Diagnostics& diagnostics);

/// Checks the brokers, and the channels that go over them.
void check_brokers(Plan& plan, Diagnostics& diagnostics);

}  // namespace takt::detail::nats
