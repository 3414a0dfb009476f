#pragma once

// The reference system's graph, as the example's file has it, on either middleware.

#include <sys/prctl.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <optional>
#include <stop_token>

#include <takt/config/spec.hpp>

#include "harness/children.hpp"
#include "reference_system/sample.hpp"

namespace takt::bench {

enum class Placement : std::uint8_t { one_thread, process_per_node, as_in_file };

/// What the processes of one run have measured, in memory that they share.
struct Measured {
  reference::HotPath path;
  std::atomic<std::int64_t> start;
  std::atomic<double> processor_time;  ///< Of all processes, in nanoseconds for each second.
};

/// A node, for the runs that are not Takt's.
struct BareNode {
  BareNode(const ComponentSpec& spec, Measured& measured);

  /// Whether a sample on that input makes it work.
  bool take(std::size_t input, const reference::Sample& sample) {
    return stage.take(input, sample) && period == Duration::zero() && !is_sink;
  }
  const reference::Sample& work(std::uint64_t started);

  reference::Stage stage;
  reference::Sample result{};
  reference::HotPath* path;
  bool is_sink;
  Duration period{0};
  Duration offset{0};
  Time due = Time::max();
};

/// Runs the nodes' timers from `start` on. `wait(duration)` may return early.
template <class Nodes, class Wait, class Tick>
void run_timers(Nodes& nodes, Time start, const std::stop_token& stop, Wait wait, Tick tick) {
  ::prctl(PR_SET_TIMERSLACK, 1);
  for (BareNode& node : nodes) {
    node.due = node.period != Duration::zero() ? Time{start + node.offset} : Time::max();
  }
  while (!stop.stop_requested()) {
    auto& next = *std::ranges::min_element(nodes, {}, &BareNode::due);
    if (const Time now = detail::Clock{}.now(); now < next.due) {
      wait(std::min<Duration>(next.due - now, std::chrono::seconds{1}));
    } else {
      next.due = next.due + next.period;
      tick(next);
    }
  }
}

/// Which of the component's inputs the channel feeds, if any.
std::optional<std::size_t> input_fed_by(const ChannelSpec& channel, const ComponentSpec& component);

/// Only the placement `as_in_file` does any work.
SystemSpec read_graph(Placement placement);

/// For each process, once it is ready: lets the graph run for a while, and adds its processor time.
void measure_process(Measured& measured, const Meet& meet, Duration length);

void run_on_takt(const SystemSpec& graph, Measured& measured, Duration length);

/// Cyclone DDS calls `listeners` on whichever thread delivers. Otherwise each process has one
/// thread with a wait set, as an executor of ROS 2 does.
void run_on_cyclone(const SystemSpec& graph, Measured& measured, Duration length, bool listeners);

/// One thread calls the nodes directly, which shows what they and its wake-ups cost by themselves.
void run_without_middleware(const SystemSpec& graph, Measured& measured, Duration length);

}  // namespace takt::bench
