// The same nodes with no middleware: each calls its subscribers directly, on one thread.

#include <deque>
#include <thread>
#include <utility>
#include <vector>

#include "reference/graph.hpp"

namespace takt::bench {
namespace {

struct CallingNode : BareNode {
  using BareNode::BareNode;

  void run(std::uint64_t started) {
    const reference::Sample& sample = work(started);
    for (const auto& [subscriber, input] : subscribers) {
      const std::uint64_t called = reference::nanoseconds_now();
      if (subscriber->take(input, sample)) {
        subscriber->run(called);
      }
    }
  }

  std::vector<std::pair<CallingNode*, std::size_t>> subscribers;
};

std::deque<CallingNode> connect_nodes(const SystemSpec& graph, Measured& measured) {
  std::deque<CallingNode> nodes;
  for (const ComponentSpec& component : graph.components) {
    nodes.emplace_back(component, measured);
  }
  for (const ChannelSpec& channel : graph.channels) {
    for (std::size_t from = 0; from < nodes.size(); ++from) {
      for (std::size_t to = 0; to < nodes.size(); ++to) {
        const auto input = input_fed_by(channel, graph.components[to]);
        if (input && *channel.from.front() == *graph.components[from].name + ".out") {
          nodes[from].subscribers.emplace_back(&nodes[to], *input);
        }
      }
    }
  }
  return nodes;
}

}  // namespace

void run_without_middleware(const SystemSpec& graph, Measured& measured, Duration length) {
  run_children(1, [&](std::size_t /*index*/, const Meet& meet) {
    std::deque<CallingNode> nodes = connect_nodes(graph, measured);
    const std::jthread thread{[&](const std::stop_token& stop) {
      run_timers(
          nodes, detail::Clock{}.now(), stop,
          [](Duration time) { std::this_thread::sleep_for(time); },
          [](CallingNode& node) { node.run(reference::nanoseconds_now()); });
    }};
    measure_process(measured, meet, length);
  });
}

}  // namespace takt::bench
