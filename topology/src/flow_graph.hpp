#pragma once

#include <cstddef>
#include <vector>

#include <takt/topology/detail/plan.hpp>

namespace takt::detail {

/// Where messages go: from a method to the outputs that it sends on, from an output to its
/// channels, and from a channel to the methods that it triggers. The vertices are the channels,
/// then the ports, then the methods.
struct FlowGraph {
  /// A channel leads to an input's method only if `follows` says so.
  FlowGraph(const Plan& plan, bool (*follows)(const ChannelPlan&, const PortPlan& input))
      : first_port{plan.channels.size()},
        first_method{first_port + plan.ports.size()},
        edges(first_method + plan.methods.size()) {
    for (std::size_t index = 0; index < plan.channels.size(); ++index) {
      const ChannelPlan& channel = plan.channels[index];
      for (const std::size_t port : channel.producers) {
        edges[first_port + port].push_back(index);
      }
      for (const std::size_t consumer : channel.consumers) {
        const PortPlan& port = plan.ports[consumer];
        if (port.method != no_index && plan.methods[port.method].served && follows(channel, port)) {
          edges[index].push_back(first_method + port.method);
        }
      }
    }
    for (std::size_t method = 0; method < plan.methods.size(); ++method) {
      for (const Sends& sends : plan.methods[method].sends) {
        edges[first_method + method].push_back(first_port + sends.port);
      }
    }
  }

  std::size_t first_port;
  std::size_t first_method;
  std::vector<std::vector<std::size_t>> edges;
};

}  // namespace takt::detail
