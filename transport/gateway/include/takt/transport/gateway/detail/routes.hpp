#pragma once

#include <cstddef>
#include <vector>

#include <takt/topology/detail/plan.hpp>
#include <takt/transport/gateway/detail/flow.hpp>

// Which flows carry a channel from one node to another. Each producer's messages have a flow of
// their own, as they have a lane, and cross once for all the consumers on the other node.

namespace takt::detail::gateway {

/// The ends of a channel that one flow joins, by their places in the channel.
struct Route {
  std::vector<std::size_t> producers;  ///< Several only behind a virtual broker.
  std::vector<std::size_t> consumers;  ///< The first stands in for the rest.
};

std::vector<Route> routes(const Plan& plan, const ChannelPlan& channel, std::size_t from_node,
                          std::size_t to_node);

FlowSpec flow_spec(const Plan& plan, const ChannelPlan& channel, const Route& route,
                   const MessageType& type);

/// The channel's shape on `node`, where the gateway stands in for the ends that are elsewhere.
ChannelShape shape_on_node(const Plan& plan, const ChannelPlan& channel, std::size_t node);

/// Of two nodes that share a channel, whether the first dials the second.
bool dials(const NodePlan& node, const NodePlan& peer);

}  // namespace takt::detail::gateway
