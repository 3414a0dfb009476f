#pragma once

#include <takt/transport/bridge/detail/bridge.hpp>

namespace takt::detail {

/// One for each broker in each process of this node that has channels over it.
void add_nats_bridges(const Deployment& deployment, Bridges& bridges);

}  // namespace takt::detail
