#include <deque>
#include <iostream>
#include <memory>
#include <string>
#include <vector>

#include <takt/runtime/detail/check_system.hpp>
#include <takt/topology/detail/budget.hpp>

#include "harness/machine.hpp"
#include "reference/graph.hpp"

namespace takt::bench {
namespace {

using namespace std::chrono_literals;

constexpr int graph_rounds = 7;

/// Without the first samples, which come before measure_process() begins.
std::vector<double> steady(const reference::HotPath& path,
                           const std::array<double, reference::HotPath::remembered>& times) {
  constexpr std::size_t first = 2;
  if (path.known() <= first) {
    fail("no sample came through the hot path");
  }
  return {times.begin() + first, times.begin() + static_cast<std::ptrdiff_t>(path.known())};
}

/// One middleware. Each of its runs gives a figure for two rows.
class Entrant {
 public:
  explicit Entrant(std::function<void(Measured&)> run) : run_{std::move(run)} {}

  Sample latency() {
    const auto measured = make_inherited<Measured>();
    run_(*measured);
    processor_times_.push_back(measured->processor_time / 1e3);
    std::vector<double> latencies = steady(measured->path, measured->path.latencies);
    return {percentile(latencies, 0.5), std::move(latencies)};
  }

  Sample processor_time() {
    if (processor_times_.empty()) {
      latency();
    }
    const double oldest = processor_times_.front();
    processor_times_.pop_front();
    return {oldest};
  }

 private:
  std::function<void(Measured&)> run_;
  std::deque<double> processor_times_;
};

void compare_placement(Session& session, const std::string& name, Placement placement,
                       double factor) {
  const SystemSpec graph = read_graph(placement);
  constexpr Duration length = 600ms;  // Every period divides it.
  Entrant takt{[&](Measured& measured) { run_on_takt(graph, measured, length); }};
  Entrant listeners{[&](Measured& measured) { run_on_cyclone(graph, measured, length, true); }};
  Entrant wait_set{[&](Measured& measured) { run_on_cyclone(graph, measured, length, false); }};
  Entrant bare{[&](Measured& measured) { run_without_middleware(graph, measured, length); }};
  const auto compare = [&](const char* row, Sample (Entrant::*figure)(), const char* unit) {
    const auto of = [&](Entrant& entrant) { return [&, figure] { return (entrant.*figure)(); }; };
    session.compare({.name = name + row,
                     .takt = of(takt),
                     .peers = {{"Cyclone DDS, listeners", of(listeners)},
                               {"Cyclone DDS, wait set", of(wait_set)}},
                     .references = placement == Placement::one_thread
                                       ? std::vector<Contender>{{"no middleware", of(bare)}}
                                       : std::vector<Contender>{},
                     .targets = {faster(factor)},
                     .unit = unit,
                     .rounds = graph_rounds});
  };
  compare(", latency", &Entrant::latency, "ns");
  compare(", CPU", &Entrant::processor_time, "µs/s");
}

/// The longest of the file's paths, as `takt check` gives it.
double checked_bound(const SystemSpec& graph) {
  detail::Diagnostics diagnostics;
  const detail::Budget budget = detail::work_out_budget(
      detail::check_system(graph, diagnostics).plan, detail::default_wake_up, diagnostics);
  diagnostics.throw_if_errors();
  Duration longest{0};
  for (const detail::PathBudget& path : budget.paths) {
    if (!path.latency) {
      fail("the budget has no bound for the hot path: " + std::string{path.unknown});
    }
    longest = std::max(longest, *path.latency);
  }
  return static_cast<double>(longest.count());
}

void measure_with_work(Session& session) {
  if (!may_raise_priority(30)) {
    std::cerr << "reference/work is left out: it needs root, or `ulimit -r 30`\n";
    return;
  }
  const SystemSpec graph = read_graph(Placement::as_in_file);
  const auto measured = make_inherited<Measured>();
  run_on_takt(graph, *measured, session.quick() ? 1s : 10s);
  const std::vector<double> latencies = steady(measured->path, measured->path.latencies);
  const double unit = percentile(steady(measured->path, measured->path.units), 0.5);
  session.figure("unit of work", unit, "ns");
  session.figure("lost on the hot path", static_cast<double>(measured->path.lost()), "samples",
                 {at_most(0)});
  session.figure("median latency over its floor", percentile(latencies, 0.5) / (4 * unit), "times",
                 {at_most(1.03)});
  const double bound = checked_bound(graph);
  session.figure("bound of takt check", bound, "ns");
  session.figure("worst latency", percentile(latencies, 1), "ns", {at_most(bound)});
}

const Registration without_work{
    {.name = "reference/no-work",
     .title = "The Autoware reference system, without its work",
     .text = "The graph of `examples/reference_system`, at its own periods, in 7 rounds of 600 ms. "
             "Latency is from the later lidar to the start of the collision estimator. CPU is that "
             "of all of the nodes' processes. No thread is pinned or has a priority, and all sleep "
             "when idle. Cyclone DDS runs the same nodes, either in its listeners or on one thread "
             "with a wait set in each process, as an executor of ROS 2 does.",
     .run = [](Session& session) {
       enter_own_network();
       compare_placement(session, "one thread", Placement::one_thread, 4);
       compare_placement(session, "24 processes", Placement::process_per_node, 2);
     }}};

const Registration with_work{
    {.name = "reference/work",
     .title = "The Autoware reference system, with its work and priorities",
     .text =
         "The example as its file has it, for ten seconds. The floor is four units of work, each "
         "as long as the estimator's own in this run.",
     .run = measure_with_work}};

}  // namespace
}  // namespace takt::bench
