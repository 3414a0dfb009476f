#pragma once

// Ports whose types come from the system file.

#include <cstddef>

#include <takt/config/detail/diagnostics.hpp>
#include <takt/runtime/message_bytes.hpp>
#include <takt/runtime/port_description.hpp>
#include <takt/topology/detail/deployment.hpp>

namespace takt::detail {

PortDescription describe_port(const Deployment& deployment, const PortPlan& port);

/// Reports a port that is used with MessageBytes although its type is not portable.
void check_port_is_bytes(const Deployment& deployment, std::size_t port, Diagnostics& diagnostics);

}  // namespace takt::detail
