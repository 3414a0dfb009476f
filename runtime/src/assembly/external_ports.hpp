#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <unordered_map>

#include <takt/topology/detail/deployment.hpp>

namespace takt::detail {

/// Finds the ports that an embedding program asks for by name.
class ExternalPorts {
 public:
  explicit ExternalPorts(const Deployment& deployment);

  /// The port's index. Throws ConfigError unless it is of that type, and this process may use it.
  std::size_t find(std::string_view name, Direction direction, const MessageType& type) const;

 private:
  const Deployment* deployment_;
  std::unordered_multimap<std::string, std::size_t> by_name_;
};

}  // namespace takt::detail
