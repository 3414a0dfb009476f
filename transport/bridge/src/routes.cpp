#include <takt/transport/bridge/detail/routes.hpp>

#include <algorithm>
#include <set>

namespace takt::detail::bridge {
namespace {

std::vector<std::size_t> places_on(const Plan& plan, const std::vector<std::size_t>& ports,
                                   std::size_t node) {
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < ports.size(); ++i) {
    if (plan.node_of(ports[i]) == node) {
      places.push_back(i);
    }
  }
  return places;
}

/// The places all in one group, or each in its own.
std::vector<std::vector<std::size_t>> grouped(const std::vector<std::size_t>& places,
                                              bool together) {
  std::vector<std::vector<std::size_t>> groups;
  for (const std::size_t place : places) {
    if (groups.empty() || !together) {
      groups.emplace_back();
    }
    groups.back().push_back(place);
  }
  return groups;
}

}  // namespace

std::vector<Route> routes(const Plan& plan, const ChannelPlan& channel, std::size_t from_node,
                          std::size_t to_node) {
  const auto consumer_groups = grouped(places_on(plan, channel.consumers, to_node),
                                       channel.shape.delivery != Delivery::unicast);
  std::vector<Route> all;
  for (const auto& producers :
       grouped(places_on(plan, channel.producers, from_node), has_distributor(channel.shape))) {
    for (const auto& consumers : consumer_groups) {
      all.push_back({producers, consumers});
    }
  }
  return all;
}

Crossings find_crossings(const Deployment& deployment, std::string_view module) {
  const Plan& plan = deployment.plan;
  const std::size_t here = deployment.node();
  Crossings found;
  std::set<std::size_t> peers;
  std::set<std::size_t> processes;
  for (std::size_t index = 0; index < plan.channels.size(); ++index) {
    const ChannelPlan& channel = plan.channels[index];
    const std::set<std::size_t> senders = plan.nodes_of(channel.producers);
    const std::set<std::size_t> receivers = plan.nodes_of(channel.consumers);
    std::set<std::size_t> others = senders.contains(here) ? receivers : std::set<std::size_t>{};
    if (receivers.contains(here)) {
      others.insert(senders.begin(), senders.end());
    }
    others.erase(here);
    if (!others.empty() && channel.broker == no_index && channel.bridge == module) {
      found.channels.push_back(index);
      peers.merge(others);
      const std::vector<std::size_t> participants = deployment.participants(index);
      processes.insert(participants.begin(), participants.end());
    }
  }
  found.peers.assign(peers.begin(), peers.end());
  // The links must not go for good with a process that the others can do without.
  const auto best = std::ranges::min_element(
      processes, {}, [&](std::size_t process) { return plan.processes[process].optional; });
  found.process = best != processes.end() ? *best : no_index;
  return found;
}

}  // namespace takt::detail::bridge
