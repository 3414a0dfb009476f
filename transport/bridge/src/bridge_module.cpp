#include <takt/transport/bridge/detail/bridge_module.hpp>

#include <algorithm>
#include <array>
#include <iterator>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>

#include <takt/topology/detail/check.hpp>

namespace takt::detail {
namespace {

/// The first place where a node says how it is reached, or else a channel that needs a link.
std::optional<Position> first_link(const Plan& plan) {
  for (const NodeSpec& node : plan.spec->nodes) {
    if (node.address.written() || node.listen.written() || node.tls.written()) {
      return node.name.at;
    }
  }
  for (const ChannelPlan& channel : plan.channels) {
    if (channel.crosses_nodes && !channel.spec->via.written()) {
      return channel.at;
    }
  }
  return std::nullopt;
}

std::optional<Position> first_broker(const Plan& plan) {
  const std::vector<BrokerSpec>& brokers = plan.spec->brokers;
  return brokers.empty() ? std::nullopt : std::optional{brokers.front().name.at};
}

struct OwnModule {
  std::string_view name;
  std::optional<Position> (*needed_at)(const Plan& plan);
};

constexpr std::array own_modules{OwnModule{"gateway", first_link}, OwnModule{"nats", first_broker}};

/// By name, each with the first place in the file that asks for it.
std::map<std::string, Position> modules_needed(const Plan& plan) {
  std::map<std::string, Position> needed;
  for (const OwnModule& own : own_modules) {
    if (const std::optional<Position> at = own.needed_at(plan)) {
      needed.emplace(own.name, *at);
    }
  }
  for (const ChannelPlan& channel : plan.channels) {
    if (!channel.bridge.empty()) {
      needed.emplace(channel.bridge, channel.spec->via.at);
    }
  }
  return needed;
}

/// Takt's own are left out, or a file's meaning would depend on what an earlier file has loaded.
std::set<std::string> modules_named_by_via(const SystemSpec& spec) {
  std::set<std::string> names;
  for (const ChannelSpec& channel : spec.channels) {
    if (channel.via && std::ranges::count(own_modules, *channel.via, &OwnModule::name) == 0 &&
        dynamic_cast<BridgeModule*>(find_module(*channel.via)) != nullptr) {
      names.insert(*channel.via);
    }
  }
  return names;
}

}  // namespace

Plan check_file(SystemSpec spec, Diagnostics& diagnostics) {
  const std::set<std::string> named = modules_named_by_via(spec);
  Plan plan = check(std::move(spec), diagnostics, named);
  for (const auto& [name, at] : modules_needed(plan)) {
    try {
      load_module<BridgeModule>(name).check(plan, diagnostics);
    } catch (const MissingModule& missing) {
      diagnostics.error(at, missing.what());
    }
  }
  return plan;
}

Bridges file_bridges(const Deployment& deployment) {
  Bridges all;
  for (const auto& [name, at] : modules_needed(deployment.plan)) {
    std::ranges::move(load_module<BridgeModule>(name).bridges(deployment), std::back_inserter(all));
  }
  return all;
}

}  // namespace takt::detail
