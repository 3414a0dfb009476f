#include <algorithm>

#include <takt/transport/nats/detail/client.hpp>

namespace takt::detail::nats {

bool sends_from(const Plan& plan, const ChannelPlan& channel, std::size_t node) {
  return std::ranges::any_of(channel.producers,
                             [&](std::size_t port) { return plan.node_of(port) == node; });
}

ChannelShape shape_on_node(const Plan& plan, const ChannelPlan& channel, std::size_t node) {
  ChannelShape shape = channel.shape;
  const bool sends = sends_from(plan, channel, node);
  const bool addressed =
      shape.delivery == Delivery::unicast || shape.delivery == Delivery::multicast;
  // The broker does the sharing out. A sender needs one lane for all that is not addressed, and a
  // receiver one for each consumer, which has its own place in the stream.
  shape.prefetch.reset();
  if (shape.kind == ChannelKind::events && !sends) {
    shape.delivery = Delivery::unicast;
    shape.signal_room = true;
  } else if (!addressed) {
    shape.delivery = Delivery::broadcast;
  }
  for (const std::size_t port : channel.producers) {
    shape.remote_producers.push_back(plan.node_of(port) != node);
  }
  for (std::size_t i = 0; i < channel.consumers.size(); ++i) {
    if (plan.node_of(channel.consumers[i]) != node) {
      shape.consumers[i] = {.remote = true};
      shape.consumers[i].carried_by =
          sends && !addressed && i > 0 ? std::optional<std::size_t>{0} : std::nullopt;
    }
  }
  return shape;
}

}  // namespace takt::detail::nats
