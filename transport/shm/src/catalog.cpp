#include <takt/transport/shm/detail/catalog.hpp>

namespace takt::detail {

ControlCatalog control_catalog(const Deployment& deployment, const Builder& builder) {
  const Plan& plan = deployment.plan;
  ControlCatalog catalog{.system = plan.name,
                         .node = plan.nodes[deployment.node()].name,
                         .simulated = deployment.simulated,
                         .groups = builder.groups().size(),
                         .components = plan.components.size(),
                         .ports = plan.ports.size()};
  for (std::size_t i = 0; i < plan.channels.size(); ++i) {
    const ChannelPlan& channel = plan.channels[i];
    catalog.channels.push_back({channel.name, plan.port_names(channel.producers),
                                plan.port_names(channel.consumers), deployment.participants(i)});
  }
  for (const ProcessPlan& process : plan.processes) {
    catalog.processes.push_back({process.name});
  }
  for (const ComponentPlan& component : plan.components) {
    catalog.processes[component.process].here = deployment.on_node(component.process);
  }
  for (const ThreadPlan& thread : plan.threads) {
    catalog.threads.push_back({thread.name, reserved_flags});
    for (const std::size_t component : thread.components) {
      catalog.threads.back().flags += deployment.flags[component];
    }
  }
  for (std::size_t i = 0; i < plan.methods.size(); ++i) {
    const std::size_t owner = plan.methods[i].component;
    const ComponentPlan& component = plan.components[owner];
    catalog.methods.push_back(
        {plan.method_name(i), component.thread,
         deployment.on_node(component.process) && !deployment.omitted[owner]});
  }
  for (const LinkPlan& link : deployment.links) {
    catalog.links.push_back({link.peer, deployment.process_of_host(link.host), link.figures});
  }
  return catalog;
}

DataCatalog data_catalog(const Deployment& deployment, const ChannelGroup& group) {
  const Plan& plan = deployment.plan;
  const auto here = [&](std::size_t port) { return deployment.on_node(plan.process_of(port)); };
  DataCatalog catalog;
  for (const auto& [index, offset] : group.members) {
    const ChannelPlan& channel = plan.channels[index];
    const MessageType& type = *deployment.channels[index].type;
    catalog.types.try_emplace(type.name, type.description);
    catalog.channels.push_back(
        {channel.name, type.name, type.fingerprint, channel.shape, offset,
         deployment.channels[index].hidden, plan.port_names(channel.producers),
         plan.port_names(channel.consumers), here(channel.producers.front())});
    for (const std::size_t port : channel.consumers) {
      catalog.channels.back().consumers_here.push_back(here(port));
    }
  }
  return catalog;
}

}  // namespace takt::detail
