#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include <takt/topology/detail/deployment.hpp>

// Which flows carry a channel from one node to another. Each producer's messages have a flow of
// their own, as they have a lane, and cross once for all the consumers on the other node.

namespace takt::detail::bridge {

/// The ends of a channel that one flow joins, by their places in the channel.
struct Route {
  std::vector<std::size_t> producers;  ///< Several only behind anycast's distributor.
  std::vector<std::size_t> consumers;  ///< The first stands in for the rest.
};

std::vector<Route> routes(const Plan& plan, const ChannelPlan& channel, std::size_t from_node,
                          std::size_t to_node);

/// The channels that one bridge carries between this node and others.
struct Crossings {
  std::vector<std::size_t> channels;
  std::vector<std::size_t> peers;  ///< The nodes that share one of them with this node.
  std::size_t process = no_index;  ///< The best of this node's to run the bridge.
};

/// Those whose `via` names `module`, or for an empty name those that have no `via`.
Crossings find_crossings(const Deployment& deployment, std::string_view module);

}  // namespace takt::detail::bridge
