#pragma once

#include <nats/nats.h>

#include <optional>

namespace takt::detail::nats {

/// The descriptor of the connection's socket, which the client library does not tell.
std::optional<int> socket_of(natsConnection* connection);

}  // namespace takt::detail::nats
