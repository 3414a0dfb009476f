// What placement does to a chain of methods at 1 kHz.

#include <string>
#include <vector>

#include "harness/system.hpp"

namespace takt::bench {
namespace {

constexpr int chain_hops = 8;
constexpr std::size_t chain_beats = 50;

std::vector<double> chain_times;

/// Sends the time at each release, passes on what it receives, or ends the chain.
class ChainLink : public Component {
 public:
  explicit ChainLink(Setup& setup) : is_last_{setup.outputs().empty()} {
    if (!is_last_) {
      out_ = setup.output<std::int64_t>("out");
    }
    if (setup.inputs().empty()) {
      setup.on_time("tick", [this] { out_.send(now().count()); });
    } else {
      setup.on_message<std::int64_t>("in", [this](std::int64_t sent) { pass(sent); });
    }
  }

 private:
  void pass(std::int64_t sent) {
    if (!is_last_) {
      out_.send(sent);
      return;
    }
    chain_times.push_back(static_cast<double>(now().count() - sent));
    if (chain_times.size() == chain_beats) {
      finish();
    }
  }

  bool is_last_;
  Output<std::int64_t> out_;
};
TAKT_COMPONENT(ChainLink, "bench/chain_link");

Sample run_chain(bool one_thread) {
  std::string components;
  std::string channels;
  for (int link = 0; link <= chain_hops; ++link) {
    const std::string name = "link" + std::to_string(link);
    components += "  " + name + ": {kind: bench/chain_link, " +
                  (one_thread ? "thread: all, " : "") +
                  (link > 0 ? "inputs: {in: int64}, " : "methods: {tick: {every: 1ms}}, ") +
                  (link < chain_hops ? "outputs: {out: int64}}\n" : "required: true}\n");
    if (link > 0) {
      channels += "  " + name + ": {from: link" + std::to_string(link - 1) + ".out, ";
      channels += "to: " + name + ".in}\n";
    }
  }
  chain_times.clear();
  chain_times.reserve(chain_beats);
  System system = load_text(std::string{one_thread ? "threads: {all: {}}\n" : ""} +
                            "components:\n" + components + "channels:\n" + channels);
  system.start();
  system.wait();
  return {percentile(chain_times, 0.5), chain_times};
}

const Registration chain{
    {.name = "timing/chain",
     .title = "Eight hops at 1 kHz",
     .text =
         "From the first send to the last method, with all components on one `thread`, and with "
         "the default of a thread for each. No thread is pinned.",
     .run = [](Session& session) {
       session.compare({.name = "one thread",
                        .takt = [] { return run_chain(true); },
                        .references = {{"a thread each", [] { return run_chain(false); }}}});
     }}};

}  // namespace
}  // namespace takt::bench
