#include "reference/graph.hpp"

#include <unistd.h>

#include <set>
#include <string>
#include <thread>

#include <takt/config/detail/read.hpp>

#include "harness/machine.hpp"
#include "reference_system/nodes.hpp"

namespace takt::bench {
namespace {

Measured* current_measured = nullptr;

class Probe : public reference::Estimator {
 public:
  using Estimator::Estimator;

 private:
  void on_stop() override { current_measured->path = path; }
};
TAKT_COMPONENT(Probe, "bench/probe");

void remove_work(ComponentSpec& component) {
  std::erase_if(component.params, [](const Entry& param) { return *param.name == "work"; });
  for (MethodSpec& method : component.methods) {
    method.takes = {};
  }
}

}  // namespace

BareNode::BareNode(const ComponentSpec& spec, Measured& measured)
    : stage{*spec.name, spec.inputs.size(), 0},
      path{*spec.kind == "bench/probe" ? &measured.path : nullptr},
      is_sink{spec.outputs.empty()} {
  for (const MethodSpec& method : spec.methods) {
    period = method.every ? method.every->times(1) : period;
    offset = method.starting.value_or(offset);
  }
}

const reference::Sample& BareNode::work(std::uint64_t started) {
  stage.work(started, result);
  if (path != nullptr) {
    path->add(result);
  }
  return result;
}

std::optional<std::size_t> input_fed_by(const ChannelSpec& channel,
                                        const ComponentSpec& component) {
  for (std::size_t index = 0; index < component.inputs.size(); ++index) {
    const std::string port = *component.name + "." + *component.inputs[index].name;
    if (std::ranges::any_of(channel.to, [&](const Name& to) { return *to == port; })) {
      return index;
    }
  }
  return std::nullopt;
}

SystemSpec read_graph(Placement placement) {
  detail::Diagnostics diagnostics;
  SystemSpec graph = detail::read_system_file(TAKT_GRAPH, diagnostics);
  diagnostics.throw_if_errors();
  graph.name = "bench-reference-" + std::to_string(::getpid());
  graph.libraries.clear();
  for (ComponentSpec& component : graph.components) {
    component.kind = *component.kind == "reference/estimator" ? "bench/probe" : *component.kind;
  }
  if (placement == Placement::as_in_file) {
    return graph;
  }
  graph.threads.clear();
  std::set<std::string> places;
  for (ComponentSpec& component : graph.components) {
    remove_work(component);
    // The detector's two halves are one node.
    const std::string node =
        *component.name == "EuclideanIntersection" ? "EuclideanClusterDetector" : *component.name;
    const std::string place = placement == Placement::one_thread ? "all" : node + "Node";
    component.thread = place;
    component.process = place;
    if (places.insert(place).second) {
      graph.threads.push_back({.name = place});
      graph.processes.push_back({.name = place});
    }
  }
  return graph;
}

void measure_process(Measured& measured, const Meet& meet, Duration length) {
  using namespace std::chrono_literals;
  // The first samples pay for whatever is done only once.
  std::this_thread::sleep_for(250ms);
  const double before = processor_time(CLOCK_PROCESS_CPUTIME_ID);
  std::this_thread::sleep_for(length);
  const double used = processor_time(CLOCK_PROCESS_CPUTIME_ID) - before;
  measured.processor_time += used / std::chrono::duration<double>{length}.count();
  std::this_thread::sleep_for(10ms);
  meet();
}

void run_on_takt(const SystemSpec& graph, Measured& measured, Duration length) {
  current_measured = &measured;
  const bool several = graph.processes.size() > 1;
  run_children(several ? graph.processes.size() : 1, [&](std::size_t index, const Meet& meet) {
    System system = System::build(graph, {.process = several ? *graph.processes[index].name : "",
                                          .log = [](std::string_view) {}});
    system.start();
    meet();
    measure_process(measured, meet, length);
  });
}

}  // namespace takt::bench
