#pragma once

#include <takt/transport/bridge/detail/routes.hpp>
#include <takt/transport/gateway/detail/flow.hpp>

namespace takt::detail::gateway {

/// How a route of a channel is described to the other node.
FlowSpec flow_spec(const Plan& plan, const ChannelPlan& channel, const bridge::Route& route,
                   const MessageType& type);

}  // namespace takt::detail::gateway
