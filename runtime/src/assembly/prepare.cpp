#include "assembly/prepare.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include <takt/config/detail/text.hpp>
#include <takt/runtime/detail/check_system.hpp>
#include <takt/runtime/detail/supervisor.hpp>
#include <takt/topology/detail/check.hpp>

#include "assembly/libraries.hpp"
#include "assembly/type_rules.hpp"

namespace takt::detail {
namespace {

template <class Item>
std::size_t find_by_name(const std::vector<Item>& items, const std::string& name, const char* noun,
                         Diagnostics& diagnostics) {
  std::vector<std::string> names;
  for (const Item& item : items) {
    if (item.name == name) {
      return names.size();
    }
    names.push_back(item.name);
  }
  diagnostics.error({}, fmt::format("the system has no {} {}", noun, quote(name)),
                    suggest(name, names));
  return no_index;
}

void add_bridges(Bridges bridges, Prepared& prepared, Diagnostics& diagnostics) {
  Deployment& deployment = prepared.assembly->deployment;
  for (std::unique_ptr<Bridge>& bridge : bridges) {
    const std::size_t host = bridge->edit(deployment, diagnostics);
    if (host != no_index && deployment.process_of_host(host) == deployment.process) {
      prepared.bridges.push_back({std::move(bridge), host});
    }
  }
}

}  // namespace

std::vector<std::size_t> chosen_processes(const Plan& plan, const LoadOptions& options,
                                          Diagnostics& diagnostics) {
  const std::size_t node =
      options.node.empty() ? no_index : find_by_name(plan.nodes, options.node, "node", diagnostics);
  const std::size_t only = options.process.empty() ? no_index
                                                   : find_by_name(plan.processes, options.process,
                                                                  "process", diagnostics);
  std::vector<std::size_t> chosen;
  for (std::size_t process = 0; process < plan.processes.size(); ++process) {
    if ((node == no_index || plan.processes[process].node == node) &&
        (only == no_index || process == only)) {
      chosen.push_back(process);
    }
  }
  if (chosen.empty() && node != no_index) {
    diagnostics.error({}, only == no_index
                              ? fmt::format("no component runs on node {}", quote(options.node))
                              : fmt::format("process {} does not run on node {}",
                                            quote(options.process), quote(options.node)));
  }
  return chosen;
}

Prepared prepare(SystemSpec spec, const LoadOptions& options, Launch& how,
                 Diagnostics& diagnostics) {
  const bool libraries_loaded = load_libraries(spec, diagnostics);
  Plan plan = check(std::move(spec), diagnostics);
  if (plan.processes.empty()) {
    plan.processes.push_back({.name = "main"});
  }
  std::vector<bool> crossing;
  for (ChannelPlan& channel : plan.channels) {
    crossing.push_back(channel.crosses_processes);
    channel.shape.timed = channel.shape.timed || options.timed || how.simulated;
  }
  const bool whole = options.process.empty() && options.node.empty();
  if (how.simulated && !whole) {
    diagnostics.error({}, "a simulation runs the whole file", "name no process and no node");
  }
  const std::vector<std::size_t> chosen = chosen_processes(plan, options, diagnostics);
  std::size_t process = chosen.empty() ? 0 : chosen.front();
  if (options.process.empty()) {
    process = merge_processes(plan, whole ? no_index : plan.processes[process].node);
  }

  Prepared prepared{std::make_unique<Assembly>(Deployment{std::move(plan), process})};
  Deployment& deployment = prepared.assembly->deployment;
  deployment.simulated = how.simulated;
  deployment.instance = options.instance;
  check_types(deployment, crossing, diagnostics, libraries_loaded);
  if (!diagnostics.has_errors()) {
    add_bridges(how.checks_only ? Bridges{} : file_bridges(deployment), prepared, diagnostics);
    add_bridges(std::move(how.bridges), prepared, diagnostics);
  }
  prepared.assembly->construct(diagnostics, libraries_loaded);
  prepared.builder = std::make_unique<Builder>(deployment, diagnostics);
  return prepared;
}

CheckedSystem check_system(SystemSpec spec, Diagnostics& diagnostics) {
  Diagnostics repeated;
  CheckedSystem checked{check(spec, repeated)};
  Launch how{.checks_only = true};
  const Prepared prepared = prepare(std::move(spec), {}, how, diagnostics);
  // The prepared plan has all processes merged, so only what the C++ side adds is taken from it.
  const Plan& merged = prepared.assembly->deployment.plan;
  for (std::size_t i = 0; i < merged.channels.size(); ++i) {
    const Wiring* const wiring = prepared.builder->wiring(i);
    checked.plan.channels[i].shape = merged.channels[i].shape;
    checked.channel_bytes.push_back(wiring != nullptr ? wiring->bytes() : 0);
  }
  for (std::size_t i = 0; i < merged.methods.size(); ++i) {
    checked.plan.methods[i].served = merged.methods[i].served;
  }
  return checked;
}

}  // namespace takt::detail
