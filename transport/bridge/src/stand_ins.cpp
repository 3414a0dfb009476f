#include <takt/transport/bridge/detail/stand_ins.hpp>

#include <algorithm>
#include <map>

namespace takt::detail::bridge {
namespace {

/// The policy that loses less.
WhenFull stricter(WhenFull a, WhenFull b) {
  return a == WhenFull::wait || b == WhenFull::wait ? WhenFull::wait : std::min(a, b);
}

/// A message crosses once to each node, in the lane of the first consumer there.
void shape_towards_nodes(const Plan& plan, ChannelPlan& channel) {
  ChannelShape& shape = channel.shape;
  // A consumer on another node has no way to ask for times later.
  shape.timed = true;
  shape.signal_room = shape.signal_room || std::ranges::count(shape.remote_producers, true) > 0;
  std::map<std::size_t, std::size_t> carrier_for_node;
  for (std::size_t i = 0; i < channel.consumers.size(); ++i) {
    ConsumerShape& consumer = shape.consumers[i];
    const std::size_t carrier =
        carrier_for_node.try_emplace(plan.node_of(channel.consumers[i]), i).first->second;
    if (!consumer.remote || carrier == i || shape.delivery == Delivery::unicast) {
      continue;
    }
    consumer.carried_by = carrier;
    if (auto& policy = shape.consumers[carrier].when_full; policy || consumer.when_full) {
      policy =
          stricter(policy.value_or(shape.when_full), consumer.when_full.value_or(shape.when_full));
    }
  }
}

/// The broker does the sharing out. A sender needs one lane for all that is not addressed, and a
/// receiver one for each consumer, which has its own place in the broker's queue.
void shape_towards_broker(ChannelShape& shape, bool sends) {
  const bool addressed =
      shape.delivery == Delivery::unicast || shape.delivery == Delivery::multicast;
  shape.prefetch.reset();
  if (shape.kind == ChannelKind::events && !sends) {
    shape.delivery = Delivery::unicast;
    shape.signal_room = true;
  } else if (!addressed) {
    shape.delivery = Delivery::broadcast;
  }
  for (std::size_t i = 0; i < shape.consumers.size(); ++i) {
    if (ConsumerShape& consumer = shape.consumers[i]; consumer.remote) {
      consumer.when_full.reset();
      if (sends && !addressed && i > 0) {
        consumer.carried_by = 0;
      }
    }
  }
}

}  // namespace

bool sends_from(const Plan& plan, const ChannelPlan& channel, std::size_t node) {
  return plan.nodes_of(channel.producers).contains(node);
}

void stand_in_for_remote_ports(Deployment& deployment, std::size_t channel, std::size_t host,
                               FarEnd far_end) {
  const Plan& plan = deployment.plan;
  ChannelPlan& edited = deployment.plan.channels[channel];
  ChannelShape& shape = edited.shape;
  ChannelHosts& hosts = deployment.channels[channel];
  const bool sends = sends_from(plan, edited, deployment.node());
  shape.remote_producers.resize(edited.producers.size());
  for (std::size_t i = 0; i < edited.producers.size(); ++i) {
    shape.remote_producers[i] = plan.node_of(edited.producers[i]) != deployment.node();
    if (shape.remote_producers[i] && (far_end == FarEnd::node || !sends)) {
      hosts.producers[i] = host;
    }
  }
  for (std::size_t i = 0; i < edited.consumers.size(); ++i) {
    shape.consumers[i].remote = plan.node_of(edited.consumers[i]) != deployment.node();
    if (shape.consumers[i].remote && (far_end == FarEnd::node || sends)) {
      hosts.consumers[i] = host;
    }
  }
  if (far_end == FarEnd::node) {
    shape_towards_nodes(plan, edited);
  } else {
    shape_towards_broker(shape, sends);
  }
}

BridgedChannel::BridgedChannel(Wiring& lanes, FarEnd other_end)
    : wiring{lanes},
      far_end{other_end},
      stand_ins(lanes.shape().producers),
      lost_{lanes.counts().lost_on_links} {
  // Another node's totals cover this process's earlier lives as well, so the sums start again.
  if (far_end == FarEnd::node) {
    std::ranges::fill(lost_, 0);
  }
}

void BridgedChannel::note_lost(std::size_t consumer, std::uint64_t more) {
  if (more > 0) {
    wiring.note_lost_on_links(consumer, lost_[consumer] += more);
  }
}

}  // namespace takt::detail::bridge
