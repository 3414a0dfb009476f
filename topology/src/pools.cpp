#include "pools.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>
#include <utility>

namespace takt::detail {
namespace {

/// The most memory that is spent to spare one relay its copy.
constexpr double most_for_a_relay = 256 << 20;

/// Whether a component of this node serves the port itself, and no bridge in its place.
bool serves_itself(const Deployment& deployment, std::size_t port, const Attachment& place) {
  const PortPlan& plan = deployment.plan.ports[port];
  const ChannelHosts& hosts = deployment.channels[place.channel];
  const auto& side = plan.direction == Direction::output ? hosts.producers : hosts.consumers;
  return side[place.index] == plan.component &&
         deployment.on_node(deployment.plan.process_of(port));
}

std::vector<Attachment> own_ends(const Deployment& deployment, std::size_t port) {
  std::vector<Attachment> ends = deployment.plan.ports[port].channels;
  std::erase_if(ends, [&](const Attachment& end) { return !serves_itself(deployment, port, end); });
  return ends;
}

/// The channel whose messages an output passes on, or no_index if it is no relay's.
std::size_t relayed_channel(const Deployment& deployment, std::size_t output) {
  const ComponentPlan& owner = deployment.plan.owner(output);
  if (owner.kind != relay_kind || owner.inputs.size() != 1) {
    return no_index;
  }
  const std::vector<Attachment> ends = own_ends(deployment, owner.inputs.front());
  return ends.empty() ? no_index : ends.front().channel;
}

/// The outputs and the relays of one pool.
class PoolGraph {
 public:
  struct Output {
    std::vector<Attachment> ends;
    std::size_t relayed = no_index;  ///< The channel whose references it passes on.
  };

  PoolGraph(const Deployment& deployment, const ChannelList& channels) : deployment_{&deployment} {
    for (const std::size_t channel : channels) {
      vertices_[channel];
    }
    std::set<std::size_t> ports;
    for (const std::size_t channel : channels) {
      const std::vector<std::size_t>& hosts = deployment.channels[channel].producers;
      for (std::size_t index = 0; index < hosts.size(); ++index) {
        const std::size_t port = deployment.plan.channels[channel].producers[index];
        if (serves_itself(deployment, port, {channel, index})) {
          ports.insert(port);
        } else if (deployment.on_node(deployment.process_of_host(hosts[index]))) {
          outputs_.push_back({{{channel, index}}});
        }
      }
    }
    for (const std::size_t port : ports) {
      add_port(port);
    }
    limit_memory(rank(channels));
  }

  const std::vector<Output>& outputs() const { return outputs_; }

  /// The producers through which an output's references enter each channel. A channel comes before
  /// those that relays feed from it.
  std::vector<std::pair<std::size_t, std::vector<std::size_t>>> reached_by(
      const Output& origin) const {
    std::map<std::size_t, std::vector<std::size_t>> producers;
    for (std::vector<const Output*> pending{&origin}; !pending.empty();) {
      const Output& output = *pending.back();
      pending.pop_back();
      for (const Attachment& end : output.ends) {
        if (!producers.contains(end.channel)) {
          for (const std::size_t relay : vertices_.at(end.channel).relays) {
            pending.push_back(&outputs_[relay]);
          }
        }
        producers[end.channel].push_back(end.index);
      }
    }
    std::vector<std::pair<std::size_t, std::vector<std::size_t>>> reached{producers.begin(),
                                                                          producers.end()};
    std::ranges::sort(reached, {}, [&](const auto& one) { return vertices_.at(one.first).rank; });
    return reached;
  }

 private:
  struct Vertex {
    std::vector<std::size_t> relays;  ///< The outputs that pass its references on.
    std::size_t unranked_sources = 0;
    std::size_t rank = no_index;
    double origins = 0;  ///< At least as many as the outputs whose slots reach it.
  };

  void add_port(std::size_t port) {
    Output output{.relayed = relayed_channel(*deployment_, port)};
    bool other_pool = false;
    for (const Attachment& end : own_ends(*deployment_, port)) {
      if (vertices_.contains(end.channel)) {
        output.ends.push_back(end);
      } else {
        other_pool = other_pool || can_use_pool(deployment_->plan.channels[end.channel].shape);
      }
    }
    if (other_pool || !vertices_.contains(output.relayed)) {
      output.relayed = no_index;
    } else {
      vertices_[output.relayed].relays.push_back(outputs_.size());
      for (const Attachment& end : output.ends) {
        ++vertices_[end.channel].unranked_sources;
      }
    }
    outputs_.push_back(std::move(output));
  }

  /// A producer could miss a reference that goes round a cycle, so relays on or after one copy.
  /// Returns the other channels, by rank.
  ChannelList rank(const ChannelList& channels) {
    ChannelList order = channels;
    std::erase_if(order, [&](std::size_t one) { return vertices_[one].unranked_sources != 0; });
    for (std::size_t i = 0; i < order.size(); ++i) {
      Vertex& vertex = vertices_[order[i]];
      vertex.rank = i;
      for (const std::size_t relay : vertex.relays) {
        for (const Attachment& end : outputs_[relay].ends) {
          if (--vertices_[end.channel].unranked_sources == 0) {
            order.push_back(end.channel);
          }
        }
      }
    }
    for (auto& [channel, vertex] : vertices_) {
      if (vertex.rank == no_index) {
        for (const std::size_t relay : std::exchange(vertex.relays, {})) {
          outputs_[relay].relayed = no_index;
        }
      }
    }
    return order;
  }

  /// Each producer before a relay needs slots for all the lanes after it. Where those would take
  /// too much memory, the relay copies.
  void limit_memory(const ChannelList& ranked) {
    const auto add_origins = [this](const Output& output, double origins) {
      for (const Attachment& end : output.ends) {
        vertices_[end.channel].origins += origins;
      }
    };
    for (const Output& output : outputs_) {
      add_origins(output, output.relayed == no_index ? 1 : 0);
    }
    for (const std::size_t channel : ranked) {
      Vertex& vertex = vertices_[channel];
      std::erase_if(vertex.relays, [&](std::size_t index) {
        Output& relay = outputs_[index];
        const bool copies = (vertex.origins - 1) * bytes_queued_by(relay) > most_for_a_relay;
        relay.relayed = copies ? no_index : relay.relayed;
        add_origins(relay, copies ? 1 : vertex.origins);
        return copies;
      });
    }
  }

  /// About the most that its lanes hold.
  double bytes_queued_by(const Output& output) const {
    double bytes = 0;
    for (const Attachment& end : output.ends) {
      const ChannelShape& shape = deployment_->plan.channels[end.channel].shape;
      const std::size_t lanes = shape.delivery == Delivery::broadcast ? 1 : shape.consumers.size();
      const double lane = shape.buffer_size ? static_cast<double>(*shape.buffer_size)
                                            : static_cast<double>(shape.capacity) *
                                                  static_cast<double>(largest_message(shape));
      bytes += static_cast<double>(lanes) * lane;
    }
    return bytes;
  }

  const Deployment* deployment_;
  std::map<std::size_t, Vertex> vertices_;  ///< By channel.
  std::vector<Output> outputs_;
};

}  // namespace

std::vector<ChannelList> joined_channels(const Deployment& deployment) {
  std::vector<std::size_t> parents(deployment.channels.size());
  std::iota(parents.begin(), parents.end(), 0);
  const auto root = [&](std::size_t channel) {
    while (parents[channel] != channel) {
      channel = parents[channel] = parents[parents[channel]];
    }
    return channel;
  };
  for (std::size_t port = 0; port < deployment.plan.ports.size(); ++port) {
    if (deployment.plan.ports[port].direction == Direction::output) {
      std::size_t first = relayed_channel(deployment, port);
      for (const Attachment& end : own_ends(deployment, port)) {
        first = first != no_index ? first : end.channel;
        const std::size_t joined = root(first);
        parents[root(end.channel)] = joined;
      }
    }
  }
  std::map<std::size_t, std::size_t> places;
  std::vector<ChannelList> sets;
  for (std::size_t channel = 0; channel < parents.size(); ++channel) {
    if (!deployment.participants(channel).empty()) {
      const std::size_t place = places.try_emplace(root(channel), sets.size()).first->second;
      sets.resize(places.size());
      sets[place].push_back(channel);
    }
  }
  return sets;
}

std::vector<ChannelList> take_pools(const Deployment& deployment, ChannelList& joined) {
  std::map<std::size_t, ChannelList> by_size;
  for (const std::size_t channel : std::exchange(joined, {})) {
    const ChannelPlan& plan = deployment.plan.channels[channel];
    const bool known = plan.sound && deployment.channels[channel].type != nullptr;
    (known && can_use_pool(plan.shape) ? by_size[largest_message(plan.shape)] : joined)
        .push_back(channel);
  }
  std::vector<ChannelList> pools;
  for (auto& [size, channels] : by_size) {
    if (channels.size() > 1 || needs_pool(deployment.plan.channels[channels.front()].shape)) {
      pools.push_back(std::move(channels));
    } else {
      joined.push_back(channels.front());
    }
  }
  return pools;
}

std::vector<PoolOutput> pool_outputs(const Deployment& deployment, const ChannelList& channels,
                                     const std::function<Wiring*(std::size_t)>& wiring_of) {
  const PoolGraph graph{deployment, channels};
  std::vector<PoolOutput> outputs;
  for (const PoolGraph::Output& output : graph.outputs()) {
    PoolOutput& added = outputs.emplace_back(PoolOutput{.forwards = output.relayed != no_index});
    for (const Attachment& end : output.ends) {
      added.ends.push_back({wiring_of(end.channel), end.index});
    }
    // Only a channel with a `buffer_size` gives a relay messages that are not in the pool.
    if (!added.forwards || deployment.plan.channels[output.relayed].shape.buffer_size) {
      for (const auto& [channel, producers] : graph.reached_by(output)) {
        const std::vector<const LaneLayout*> lanes =
            wiring_of(channel)->lanes_reached_by(producers);
        added.lanes.insert(added.lanes.end(), lanes.begin(), lanes.end());
      }
    }
  }
  return outputs;
}

}  // namespace takt::detail
