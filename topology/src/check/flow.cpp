#include "check/draft.hpp"
#include "flow_graph.hpp"

// Rules about how messages travel through the whole system.

namespace takt::detail {
namespace {

/// Whether a full lane to this input holds back the methods that send to it.
bool makes_senders_wait(const ChannelPlan& channel, const PortPlan& input) {
  return channel.shape.kind != ChannelKind::state &&
         input.when_full.value_or(channel.shape.when_full) == WhenFull::wait;
}

struct SearchStep {
  std::size_t vertex = 0;
  std::size_t next_edge = 0;
};

void report_wait_cycle(const Draft& draft, const std::vector<SearchStep>& trail,
                       std::size_t start) {
  constexpr std::size_t most_named = 8;
  std::vector<const ChannelPlan*> cycle;
  for (std::size_t i = start; i < trail.size() && cycle.size() <= most_named; ++i) {
    if (trail[i].vertex < draft.plan.channels.size()) {
      cycle.push_back(&draft.plan.channels[trail[i].vertex]);
    }
  }
  std::string names;
  for (std::size_t i = 0; i < cycle.size(); ++i) {
    names += (i < most_named ? quote(cycle[i]->name) : "...") + " -> ";
  }
  const auto place = [](const ChannelPlan* channel) {
    return channel->spec->when_full ? channel->spec->when_full.at : channel->at;
  };
  Diagnostic& error = draft.diagnostics.error(
      place(cycle.front()),
      fmt::format("a cycle of channels with when_full: wait could deadlock: {}{}", names,
                  quote(cycle.front()->name)),
      "give one of them another 'when_full', or narrow a method's 'sends'");
  if (cycle.back()->spec != cycle.front()->spec) {
    error.note(place(cycle.back()), "this channel is on the cycle too");
  }
}

/// A depth-first search with its own stack: a chain may be as long as the file.
void check_wait_cycles(const Draft& draft) {
  constexpr std::size_t unseen = no_index;
  constexpr std::size_t finished = no_index - 1;
  const auto edges = FlowGraph{draft.plan, makes_senders_wait}.edges;
  std::vector<std::size_t> depth(edges.size(), unseen);
  std::vector<SearchStep> trail;
  for (std::size_t root = 0; root < draft.plan.channels.size(); ++root) {
    bool reported = false;
    if (depth[root] == unseen) {
      depth[root] = 0;
      trail.push_back({root});
    }
    while (!trail.empty()) {
      SearchStep& step = trail.back();
      if (step.next_edge == edges[step.vertex].size()) {
        depth[step.vertex] = finished;
        trail.pop_back();
        continue;
      }
      const std::size_t next = edges[step.vertex][step.next_edge++];
      if (depth[next] == unseen) {
        depth[next] = trail.size();
        trail.push_back({next});
      } else if (depth[next] != finished && !reported) {
        report_wait_cycle(draft, trail, depth[next]);
        reported = true;
      }
    }
  }
}

void warn_of_unused_ports(const Draft& draft) {
  for (std::size_t index = 0; index < draft.plan.ports.size(); ++index) {
    const PortPlan& port = draft.plan.ports[index];
    const bool input = port.direction == Direction::input;
    if (port.channels.empty() && draft.plan.owner(index).sound) {
      draft.diagnostics.warning(
          port.at,
          fmt::format("{} {} is unused: no channel names it", noun_of(port.direction),
                      quote(draft.plan.port_name(index))),
          input ? "nothing will arrive on it" : "what is sent on it is discarded");
    }
  }
}

}  // namespace

void check_flow(Draft& draft) {
  check_wait_cycles(draft);
  if (!draft.lost_ends && !draft.spec.origin.incomplete) {
    warn_of_unused_ports(draft);
  }
}

}  // namespace takt::detail
