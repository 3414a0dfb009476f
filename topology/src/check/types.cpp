#include <algorithm>
#include <utility>

#include <takt/config/detail/scalars.hpp>
#include <takt/config/detail/words.hpp>
#include <takt/topology/detail/check.hpp>

#include "check/draft.hpp"

namespace takt::detail {
namespace {

constexpr std::size_t largest_default_lane = std::size_t{16} << 20;

std::vector<std::size_t> ports_on(const ChannelPlan& channel) {
  std::vector<std::size_t> ports = channel.producers;
  ports.insert(ports.end(), channel.consumers.begin(), channel.consumers.end());
  return ports;
}

/// A relay's other port, which has the same type. Otherwise `no_index`.
std::size_t twin_of(const Plan& plan, std::size_t port) {
  const ComponentPlan& owner = plan.owner(port);
  if (owner.kind != relay_kind) {
    return no_index;
  }
  return port == owner.inputs.front() ? owner.outputs.front() : owner.inputs.front();
}

/// Spreads types from the ports that have one to `any` ports, over channels and through relays.
/// A type that was a mistake spreads too, as the empty one. Returns for each channel the port that
/// gave it its type.
std::vector<std::size_t> infer_types(Plan& plan) {
  std::vector<std::size_t> origins(plan.channels.size(), no_index);
  std::vector<std::size_t> typed;
  const auto pass_on = [&](std::size_t from, std::size_t to) {
    if (to != no_index && plan.ports[to].type == "any") {
      plan.ports[to].type = plan.ports[from].type;
      plan.ports[to].type_at = plan.ports[from].type_at;
      typed.push_back(to);
    }
  };
  // Outputs come first, so that of two ports that differ the input is blamed.
  for (const Direction direction : {Direction::output, Direction::input}) {
    for (std::size_t port = 0; port < plan.ports.size(); ++port) {
      if (plan.ports[port].direction == direction && plan.ports[port].type != "any") {
        typed.push_back(port);
      }
    }
    while (!typed.empty()) {
      for (const std::size_t port : std::exchange(typed, {})) {
        pass_on(port, twin_of(plan, port));
        for (const Attachment& place : plan.ports[port].channels) {
          if (origins[place.channel] == no_index) {
            origins[place.channel] = port;
            std::ranges::for_each(ports_on(plan.channels[place.channel]),
                                  [&](std::size_t other) { pass_on(port, other); });
          }
        }
      }
    }
  }
  return origins;
}

/// False, and reported, if the two ports have different types.
bool types_agree(const Draft& draft, std::size_t first, std::size_t second, const Position& at,
                 const std::string& joiner) {
  const PortPlan& one = draft.plan.ports[first];
  const PortPlan& other = draft.plan.ports[second];
  if (one.type.empty() || other.type.empty() || one.type == other.type) {
    return true;
  }
  const std::string one_name = quote(draft.plan.port_name(first));
  const std::string other_name = quote(draft.plan.port_name(second));
  draft.diagnostics
      .error(at,
             fmt::format("{} joins ports of different types: {} is {}, and {} is {}", joiner,
                         one_name, quote(one.type), other_name, quote(other.type)),
             "give both the same type")
      .note(one.type_at, fmt::format("{} gets its type here", one_name))
      .note(other.type_at, fmt::format("{} gets its type here", other_name));
  return false;
}

void type_channel(const Draft& draft, ChannelPlan& channel, std::size_t origin) {
  if (origin == no_index) {
    if (channel.sound && !draft.lost_ends) {
      draft.diagnostics.error(channel.at,
                              fmt::format("no port gives channel {} a type", quote(channel.name)),
                              "wire a producer to it, or write a type on one of its ports");
    }
    channel.sound = false;
    return;
  }
  const std::size_t errors_before = draft.diagnostics.error_count();
  bool agreed = true;
  for (const std::size_t port : ports_on(channel)) {
    agreed =
        types_agree(draft, origin, port, channel.at, "channel " + quote(channel.name)) && agreed;
  }
  channel.type = agreed ? draft.plan.ports[origin].type : "";
  if (std::ranges::find(built_in_types, channel.type) != built_in_types.end()) {
    const bool variable = channel.type == "text" || channel.type == "bytes";
    check_lane_size(channel, {.variable = variable, .size = channel.type == "bool" ? 1U : 8U},
                    draft.diagnostics);
  }
  channel.sound =
      channel.sound && !channel.type.empty() && draft.diagnostics.error_count() == errors_before;
}

}  // namespace

void check_lane_size(const ChannelPlan& channel, const MessageShape& message,
                     Diagnostics& diagnostics) {
  const ChannelSpec& spec = *channel.spec;
  const ChannelShape& shape = channel.shape;
  // The other half of a two-way channel may be the one that these are for.
  if (!message.variable && channel.role == ChannelRole::one_way) {
    for (const auto& [size, key] :
         {std::pair{&spec.max_size, "max_size"}, {&spec.buffer_size, "buffer_size"}}) {
      if (size->has_value()) {
        diagnostics.error(size->at,
                          fmt::format("'{}' does not apply to type {}, whose size is fixed", key,
                                      quote(channel.type)),
                          "remove it");
      }
    }
  }
  if (shape.kind == ChannelKind::state || spec.max_size.faulty()) {
    return;
  }
  if (message.variable && shape.buffer_size) {
    if (*shape.buffer_size < shape.max_size) {
      diagnostics
          .error(spec.buffer_size.at,
                 fmt::format("'buffer_size' is less than 'max_size', which is {}",
                             format_size(shape.max_size)),
                 "a lane must hold the largest message: raise the one or lower the other")
          .note(spec.max_size.at, "'max_size' is here");
    }
    return;
  }
  const std::size_t each = message.variable ? shape.max_size : message.size;
  const bool chosen = spec.capacity.written() || spec.buffer_size.faulty();
  if (each > (chosen ? largest_lane : largest_default_lane) / shape.capacity) {
    diagnostics.error(
        channel.at,
        fmt::format("a lane of channel {} would hold {} messages of {}, which is over {}",
                    quote(channel.name), shape.capacity, format_size(each),
                    format_size(chosen ? largest_lane : largest_default_lane)),
        chosen             ? "no machine has that much memory: lower 'capacity'"
        : message.variable ? "write out 'capacity' or 'buffer_size'"
                           : "write out 'capacity'");
  }
}

void plan_types(Draft& draft) {
  Plan& plan = draft.plan;
  const std::vector<std::size_t> origins = infer_types(plan);
  for (PortPlan& port : plan.ports) {
    if (port.type == "any") {
      port.type.clear();
    }
  }
  for (std::size_t channel = 0; channel < plan.channels.size(); ++channel) {
    type_channel(draft, plan.channels[channel], origins[channel]);
  }
  for (ComponentPlan& component : plan.components) {
    if (component.kind == relay_kind &&
        !types_agree(draft, component.inputs.front(), component.outputs.front(), component.at,
                     "relay " + quote(component.name))) {
      component.sound = false;
    }
  }
}

}  // namespace takt::detail
