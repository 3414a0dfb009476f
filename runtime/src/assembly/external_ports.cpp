#include "assembly/external_ports.hpp"

#include <fmt/format.h>

#include <takt/config/detail/diagnostics.hpp>
#include <takt/core/detail/text.hpp>

#include "assembly/untyped_ports.hpp"

namespace takt::detail {

ExternalPorts::ExternalPorts(const Deployment& deployment) : deployment_{&deployment} {
  for (std::size_t port = 0; port < deployment.plan.ports.size(); ++port) {
    by_name_.emplace(deployment.plan.port_name(port), port);
  }
}

std::size_t ExternalPorts::find(std::string_view name, Direction direction,
                                const MessageType& type) const {
  const Deployment& deployment = *deployment_;
  const Plan& plan = deployment.plan;
  const char* const noun = direction == Direction::input ? "input" : "output";
  for (auto [entry, end] = by_name_.equal_range(std::string{name}); entry != end; ++entry) {
    const PortPlan& port = plan.ports[entry->second];
    const ComponentPlan& owner = plan.components[port.component];
    if (port.direction != direction) {
      continue;
    }
    Diagnostics mistakes;
    if (!owner.external()) {
      mistakes.error(
          owner.kind_at,
          fmt::format("the program cannot use {} {}, which its component does", noun, quote(name)),
          "only ports of the kind 'external' are the program's");
    } else if (owner.process != deployment.process) {
      mistakes.error(owner.at, fmt::format("{} {} is in process {}, not in this one", noun,
                                           quote(name), quote(plan.processes[owner.process].name)));
    } else if (&type == &any_portable_type()) {
      check_port_is_bytes(deployment, entry->second, mistakes);
    } else if (port.type != type.name) {
      mistakes.error(port.type_at, fmt::format("{} {} is {} here, but {} in the program", noun,
                                               quote(name), quote(port.type), quote(type.name)));
    } else if (const auto conflict = message_type_conflict(type.name)) {
      mistakes.error(port.type_at, *conflict);
    }
    mistakes.throw_if_errors();
    return entry->second;
  }
  std::vector<std::string> names;
  for (std::size_t port = 0; port < plan.ports.size(); ++port) {
    if (plan.ports[port].direction == direction && plan.owner(port).external()) {
      names.push_back(plan.port_name(port));
    }
  }
  throw ConfigError{
      fmt::format("the system has no {} {}; {}", noun, quote(name), suggest(name, names))};
}

}  // namespace takt::detail
