#pragma once

#include <memory>

#include <takt/transport/bridge/detail/bridge.hpp>

namespace takt::detail {

/// Carries the channels that have ends both on this node and on another.
std::unique_ptr<Bridge> make_gateway_bridge();

}  // namespace takt::detail
