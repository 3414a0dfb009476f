#include "crossings.hpp"

#include <algorithm>
#include <set>
#include <stdexcept>
#include <utility>

#include <takt/core/detail/text.hpp>

namespace takt::detail {

std::size_t Crossings::edit(Deployment& deployment) {
  find_channels(deployment);
  if (channels_.empty()) {
    return no_index;
  }
  const std::size_t process = choose_process(deployment);
  std::erase(clients_, process);
  Plan& plan = deployment.plan;
  const std::size_t host =
      deployment.add_host("takt.gateway", process, 1, plan.processes[process].gateway_thread);
  for (const std::size_t index : channels_) {
    ChannelPlan& channel = plan.channels[index];
    channel.shape = gateway::shape_on_node(plan, channel, deployment.node());
    ChannelHosts& hosts = deployment.channels[index];
    for (std::size_t i = 0; i < channel.producers.size(); ++i) {
      hosts.producers[i] = channel.shape.remote_producers[i] ? host : hosts.producers[i];
    }
    for (std::size_t i = 0; i < channel.consumers.size(); ++i) {
      hosts.consumers[i] = channel.shape.consumers[i].remote ? host : hosts.consumers[i];
    }
  }
  return host;
}

void Crossings::find_channels(const Deployment& deployment) {
  const Plan& plan = deployment.plan;
  const std::size_t here = deployment.node();
  std::set<std::size_t> peers;
  std::set<std::size_t> processes;
  for (std::size_t index = 0; index < plan.channels.size(); ++index) {
    const auto senders = plan.nodes_of(plan.channels[index].producers);
    const auto receivers = plan.nodes_of(plan.channels[index].consumers);
    std::set<std::size_t> others = senders.contains(here) ? receivers : std::set<std::size_t>{};
    if (receivers.contains(here)) {
      others.insert(senders.begin(), senders.end());
    }
    others.erase(here);
    if (!others.empty() && !plan.channels[index].spec->via) {
      channels_.push_back(index);
      peers.merge(others);
      const std::vector<std::size_t> participants = deployment.participants(index);
      processes.insert(participants.begin(), participants.end());
    }
  }
  peers_.assign(peers.begin(), peers.end());
  clients_.assign(processes.begin(), processes.end());
}

std::size_t Crossings::choose_process(const Deployment& deployment) const {
  for (std::size_t process = 0; process < deployment.plan.processes.size(); ++process) {
    if (deployment.on_node(process) &&
        deployment.plan.processes[process].gateway_thread != no_index) {
      return process;
    }
  }
  // The links must not go for good with a process that the others can do without.
  const auto needed = std::ranges::find_if(
      clients_, [&](std::size_t process) { return !deployment.plan.processes[process].optional; });
  return needed != clients_.end() ? *needed : clients_.front();
}

gateway::PeerSpec Crossings::open(BridgeContext& context, std::size_t peer) {
  const Deployment& deployment = context.deployment();
  const Plan& plan = deployment.plan;
  const std::size_t here = deployment.node();
  const NodePlan& node = plan.nodes[peer];
  gateway::PeerSpec spec{
      .link = {.peer = node.name, .dials = gateway::dials(plan.nodes[here], node)},
      .address = node.address.value_or(Endpoint{}),
      .insecure = node.insecure};
  std::vector<gateway::LaneSink*>& sinks = sinks_[peer];
  for (const std::size_t index : channels_) {
    const ChannelPlan& channel = plan.channels[index];
    const MessageType* const type = deployment.channels[index].type;
    if (type == nullptr) {
      throw std::runtime_error{"the gateway's process does not know the type " +
                               quote(channel.type)};
    }
    Wiring& wiring = context.wiring(index);
    for (const gateway::Route& route : gateway::routes(plan, channel, here, peer)) {
      auto source = std::make_unique<gateway::LaneSource>(wiring, route);
      sources_.push_back(source.get());
      spec.link.sends.push_back({flow_spec(plan, channel, route, *type), std::move(source)});
    }
    auto& arrivals = arrivals_.try_emplace(index, wiring.shape()).first->second;
    for (const gateway::Route& route : gateway::routes(plan, channel, peer, here)) {
      auto sink = std::make_unique<gateway::LaneSink>(wiring, route, arrivals);
      sinks.push_back(sink.get());
      spec.link.receives.push_back({flow_spec(plan, channel, route, *type), std::move(sink)});
    }
  }
  armed_.reserve(armed_.capacity() + spec.link.sends.size() + spec.link.receives.size());
  return spec;
}

Time Crossings::arm(BridgeContext& context) {
  disarm();
  Time due = never;
  for (const gateway::LaneSource* const source : sources_) {
    if (Receiver* const end = source->starved()) {
      context.arm(*armed_.emplace_back(end), 0);
      due = std::min(due, end->due());
    }
  }
  for (const auto& [peer, sinks] : sinks_) {
    for (const gateway::LaneSink* const sink : sinks) {
      if (Sender* const end = sink->blocked()) {
        context.arm(*armed_.emplace_back(end), 0);
      }
    }
  }
  return due;
}

void Crossings::disarm() {
  for (End* const end : armed_) {
    end->disarm();
  }
  armed_.clear();
}

bool Crossings::sources_ended() const {
  return std::ranges::all_of(sources_, &gateway::LaneSource::ended);
}

bool Crossings::sinks_ended(std::size_t peer) const {
  return std::ranges::all_of(sinks_.at(peer), &gateway::LaneSink::ended);
}

}  // namespace takt::detail
