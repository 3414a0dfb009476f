#include <algorithm>
#include <map>

#include <takt/transport/gateway/detail/routes.hpp>

namespace takt::detail::gateway {
namespace {

/// Enough to keep a distant link busy, and few enough that no value on its way is old.
constexpr std::size_t state_window = 4;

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

std::vector<std::string> names_at(const Plan& plan, const std::vector<std::size_t>& ports,
                                  const std::vector<std::size_t>& places) {
  std::vector<std::string> names;
  names.reserve(places.size());
  for (const std::size_t place : places) {
    names.push_back(plan.port_name(ports[place]));
  }
  return names;
}

/// The policy that loses less.
WhenFull stricter(WhenFull a, WhenFull b) {
  return a == WhenFull::wait || b == WhenFull::wait ? WhenFull::wait : std::min(a, b);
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

FlowSpec flow_spec(const Plan& plan, const ChannelPlan& channel, const Route& route,
                   const MessageType& type) {
  const ChannelShape& shape = channel.shape;
  const bool state = shape.kind == ChannelKind::state;
  FlowSpec spec{.channel = channel.name,
                .type = &type,
                .state = state,
                .delivery = shape.delivery,
                .max_size = type.shape.variable ? shape.max_size : type.shape.size,
                .window = state ? state_window : shape.capacity,
                .priority = channel.priority,
                .translate_stamps = channel.stamps == Stamps::clock};
  if (has_distributor(shape)) {
    spec.producers = names_at(plan, channel.producers, route.producers);
  } else {
    spec.producer = plan.port_name(channel.producers[route.producers.front()]);
  }
  if (shape.delivery == Delivery::unicast) {
    spec.consumer = plan.port_name(channel.consumers[route.consumers.front()]);
  } else if (shape.delivery == Delivery::multicast) {
    spec.consumers = names_at(plan, channel.consumers, route.consumers);
  }
  return spec;
}

ChannelShape shape_on_node(const Plan& plan, const ChannelPlan& channel, std::size_t node) {
  ChannelShape shape = channel.shape;
  // A consumer on another node has no way to ask for times later.
  shape.timed = true;
  shape.remote_producers.clear();
  for (const std::size_t port : channel.producers) {
    shape.remote_producers.push_back(plan.node_of(port) != node);
    shape.signal_room = shape.signal_room || shape.remote_producers.back();
  }
  std::map<std::size_t, std::size_t> carrier_for_node;
  for (std::size_t i = 0; i < channel.consumers.size(); ++i) {
    const std::size_t home = plan.node_of(channel.consumers[i]);
    ConsumerShape& consumer = shape.consumers[i];
    consumer.remote = home != node;
    const std::size_t carrier = carrier_for_node.try_emplace(home, i).first->second;
    if (!consumer.remote || carrier == i || shape.delivery == Delivery::unicast) {
      continue;
    }
    consumer.carried_by = carrier;
    if (auto& policy = shape.consumers[carrier].when_full; policy || consumer.when_full) {
      policy =
          stricter(policy.value_or(shape.when_full), consumer.when_full.value_or(shape.when_full));
    }
  }
  return shape;
}

bool dials(const NodePlan& node, const NodePlan& peer) {
  return peer.address && (!node.address || node.name < peer.name);
}

}  // namespace takt::detail::gateway
