#include <takt/transport/bridge/detail/bridge.hpp>

#include "gateway/gateway_bridge.hpp"
#include "nats/nats_bridge.hpp"

namespace takt::detail {

Bridges file_bridges(const Deployment& deployment) {
  Bridges bridges;
  bridges.push_back(make_gateway_bridge());
  add_nats_bridges(deployment, bridges);
  return bridges;
}

}  // namespace takt::detail
