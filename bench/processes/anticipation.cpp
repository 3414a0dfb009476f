// One hop at 1 kHz to another process, with and without `anticipate`.

#include <unistd.h>

#include <string>
#include <vector>

#include "harness/children.hpp"
#include "harness/machine.hpp"
#include "harness/system.hpp"

namespace takt::bench {
namespace {

constexpr std::size_t first_beats = 20;
constexpr std::size_t timed_beats = 100;

std::vector<double> hop_times;
double consumer_share = 0;

class Beacon : public Component {
 public:
  explicit Beacon(Setup& setup) : out_{setup.output<std::int64_t>("out")} {
    setup.on_time("tick", [this] { out_.send(now().count()); });
  }

 private:
  Output<std::int64_t> out_;
};
TAKT_COMPONENT(Beacon, "bench/beacon");

class HopTimer : public Component {
 public:
  explicit HopTimer(Setup& setup) {
    setup.on_message<std::int64_t>("in", [this](std::int64_t sent) { note(now() - Time{sent}); });
  }

 private:
  void note(Duration hop) {
    if (++seen_ == first_beats) {
      stopwatch_ = {};
      used_before_ = processor_time(CLOCK_PROCESS_CPUTIME_ID);
    } else if (seen_ > first_beats) {
      hop_times.push_back(static_cast<double>(hop.count()));
    }
    if (hop_times.size() == timed_beats) {
      consumer_share =
          (processor_time(CLOCK_PROCESS_CPUTIME_ID) - used_before_) / stopwatch_.nanoseconds();
      finish();
    }
  }

  std::size_t seen_ = 0;
  Stopwatch stopwatch_;
  double used_before_ = 0;
};
TAKT_COMPONENT(HopTimer, "bench/hop_timer");

/// Adds the share of a core that the consumer's process has used to `shares`.
Sample hop_each_millisecond(const std::string& input_keys, std::vector<double>& shares) {
  const std::string text = "name: bench_" + std::to_string(::getpid()) + R"(
processes: {near: {}, far: {}}
channels: {beat: {from: beacon.out, to: timer.in}}
components:
  beacon: {kind: bench/beacon, process: far, outputs: {out: int64}, methods: {tick: {every: 1ms}}}
  timer: {kind: bench/hop_timer, process: near, required: true, inputs: {in: {type: int64, )" +
                           input_keys + "}}}\n";
  const auto run = [&](const std::string& process) {
    System system = load_text(text, {.process = process, .log = [](std::string_view) {}});
    system.start();
    system.wait();
  };
  const auto share = make_inherited<double>();
  Sample sample = run_in_children(
      [&](const Meet&) {
        hop_times.reserve(timed_beats);
        run("near");
        *share = consumer_share;
        return Sample{percentile(hop_times, 0.5), hop_times};
      },
      [&](const Meet&) { run("far"); });
  shares.push_back(100 * *share);
  return sample;
}

void compare_hops(Session& session) {
  std::vector<double> anticipating;
  std::vector<double> sleeping;
  session.compare(
      {.name = "hop",
       .takt = [&] { return hop_each_millisecond("anticipate: 60us", anticipating); },
       .references = {{"without anticipate", [&] { return hop_each_millisecond("", sleeping); }}},
       .targets = {within(0.05, "without anticipate")}});
  if (!anticipating.empty()) {
    session.figure("hop: CPU", percentile(anticipating, 0.5), "% of a core", {at_most(12)});
    session.figure("hop: CPU without anticipate", percentile(sleeping, 0.5), "% of a core");
  }
}

const Registration anticipation{
    {.name = "processes/anticipate",
     .title = "One hop at 1 kHz",
     .text =
         "From just before a send to the first line of the method in another process, on the "
         "other core, with `anticipate: 60us`. Each slice is the median of 100 messages. CPU is "
         "that of the consumer's whole process.",
     .run = compare_hops}};

}  // namespace
}  // namespace takt::bench
