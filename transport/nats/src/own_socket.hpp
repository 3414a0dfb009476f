#pragma once

#include <nats/nats.h>

#include <takt/transport/bridge/detail/closed_on_fork.hpp>

namespace takt::detail::nats {

/// Keeps the connection's socket from the children of this process. One that inherited it would be
/// sent this process's calls after its death. The client library does not say which descriptor it
/// uses, so the socket is found by its local address.
void add_own_socket(natsConnection* connection, ClosedOnFork& closed_on_fork);

}  // namespace takt::detail::nats
