// How late a time-triggered method starts, beside the operating system's own figure.

#include <iostream>
#include <sstream>

#include "harness/command.hpp"
#include "harness/machine.hpp"
#include "harness/system.hpp"

namespace takt::bench {
namespace {

constexpr int priority = 80;
constexpr std::size_t releases = 100;

std::vector<double> delays;

class Sleeper : public Component {
 public:
  explicit Sleeper(Setup& setup) {
    setup.on_time("wake", [this](const Tick& tick) {
      const Duration delay = now() - tick.release;
      // Like cyclictest, count from the first release that was missed, and start after a sleep.
      if (tick.index > 0) {
        delays.push_back(static_cast<double>(delay.count()) +
                         1e6 * static_cast<double>(tick.skipped));
      }
      if (delays.size() == releases) {
        finish();
      }
    });
  }
};
TAKT_COMPONENT(Sleeper, "bench/sleeper");

std::vector<double> takt_delays(const std::string& thread_keys) {
  delays.clear();
  delays.reserve(releases);
  System system = load_text("threads: {loop: {cpu: " + std::to_string(processor(1)) +
                            ", priority: " + std::to_string(priority) + thread_keys + "}}\n" +
                            "components: {sleeper: {kind: bench/sleeper, thread: loop, "
                            "methods: {wake: {every: 1ms}}}}\n");
  system.start();
  system.wait();
  return delays;
}

/// Like Takt, it leaves the machine's power management as it is.
std::vector<double> cyclictest_delays() {
  // With --verbose, each sample is a line `thread: number: nanoseconds`.
  std::istringstream lines{output_of(
      {"cyclictest", "--verbose", "--nsecs", "--mlockall", "--default-system", "--interval=1000",
       "--distance=0", "--loops=" + std::to_string(releases),
       "--priority=" + std::to_string(priority), "--affinity=" + std::to_string(processor(1)),
       "--mainaffinity=" + std::to_string(processor(0))})};
  std::vector<double> samples;
  for (std::string line; std::getline(lines, line);) {
    std::istringstream words{line};
    int ignored = 0;
    char colon = 0;
    if (double delay = 0; words >> ignored >> colon >> ignored >> colon >> delay) {
      samples.push_back(delay);
    }
  }
  return samples;
}

/// The slice's median. Its delays are added to `all`.
Sample median_delay(std::vector<double> slice, std::vector<double>& all) {
  all.insert(all.end(), slice.begin(), slice.end());
  return {percentile(slice, 0.5), std::move(slice)};
}

void compare_delays(Session& session) {
  if (!may_raise_priority(priority)) {
    std::cerr << "timing/start-delay is left out: it needs root, or `ulimit -r 80`\n";
    return;
  }
  std::vector<double> ours;
  std::vector<double> theirs;
  const Contender cyclictest{"cyclictest",
                             [&] { return median_delay(cyclictest_delays(), theirs); }};
  session.compare({.name = "sleeping",
                   .takt = [&] { return median_delay(takt_delays(""), ours); },
                   .references = {cyclictest},
                   .targets = {within(1.1, "cyclictest")}});
  if (!ours.empty()) {
    session.figure("sleeping: p99 over cyclictest's",
                   percentile(ours, 0.99) / percentile(theirs, 0.99), "", {at_most(1.1)});
  }
  session.compare({.name = "waking-early",
                   .takt = [&] { return median_delay(takt_delays(", wake_early: 200us"), ours); },
                   .references = {cyclictest},
                   .targets = {within(0.1, "cyclictest")}});
}

const Registration start_delay{
    {.name = "timing/start-delay",
     .title = "Start delay at 1 kHz",
     .text =
         "From a release to the first line of the method, at SCHED_FIFO priority 80 on one core, "
         "in slices of 100 releases. Waking early is `wake_early: 200us`, which spins for up "
         "to a fifth of the time.",
     .run = compare_delays}};

}  // namespace
}  // namespace takt::bench
