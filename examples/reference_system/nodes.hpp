#pragma once

#include <cstdio>
#include <numeric>

#include <takt/takt.hpp>

#include "sample.hpp"

namespace reference {

TAKT_MESSAGE(Entry, "reference.Entry", timestamp, sequence, dropped, node);
TAKT_MESSAGE(Sample, "reference.Sample", count, history, data);

/// Any node of the graph. One with a timer sends at each tick what has come since the last. A
/// sink only counts what it has missed. Any other node works when each of its inputs has a sample.
class Node : public takt::Component {
 public:
  explicit Node(takt::Setup& setup)
      : stage_{setup.name(), setup.inputs().size(), setup.param<std::uint64_t>("work", 0)} {
    const bool is_sink = setup.outputs().empty();
    if (!is_sink) {
      out_ = setup.output<Sample>("out");
    }
    const bool timed = setup.param("timed", false);
    if (timed) {
      setup.on_time("tick", [this] { run(nanoseconds_now()); });
    }
    const bool triggered = !timed && !is_sink;
    std::size_t input = 0;
    for (const takt::PortDescription& port : setup.inputs()) {
      setup.on_message<Sample>(port.name, [this, triggered, index = input++](const Sample& sample) {
        const std::uint64_t started = nanoseconds_now();
        if (stage_.take(index, sample) && triggered) {
          run(started);
        }
      });
    }
  }

 protected:
  virtual void on_result(const Sample& /*result*/) {}

 private:
  void run(std::uint64_t started) {
    if (auto result = out_.loan()) {
      stage_.work(started, *result);
      on_result(*result);
      result.commit();
    }
  }

  Stage stage_;
  takt::Output<Sample> out_;
};

/// The end of the hot path, which prints its indicators at the stop.
class Estimator : public Node {
 public:
  using Node::Node;

 protected:
  void on_result(const Sample& result) override { path.add(result); }

  void on_stop() override {
    if (path.known() != 0) {
      const auto mean_ms = [&](const auto& times) {
        return std::accumulate(times.begin(), times.end(), 0.0) /
               static_cast<double>(path.known()) / 1e6;
      };
      std::printf(
          "hot path: %zu samples, %zu lost; latency %.3f ms, at worst %.3f ms; unit %.3f ms\n",
          path.arrived, path.lost(), mean_ms(path.latencies),
          std::ranges::max(path.latencies) / 1e6, mean_ms(path.units));
    }
  }

  HotPath path;
};

}  // namespace reference
