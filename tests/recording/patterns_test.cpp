// Whatever a channel's pattern, recording changes nothing, and a replay gives each consumer what
// it got in the recorded run.

#include <random>

#include <takt/config/detail/read.hpp>
#include <takt/runtime/detail/launch.hpp>
#include <takt/takt.hpp>
#include <takt/transport/recording/detail/recording_module.hpp>

#include "recording/systems.hpp"

namespace takt::test {
namespace {

std::map<std::string, std::string> things_heard;

class Dealer : public Component {
 public:
  explicit Dealer(Setup& setup)
      : out_{setup.output<samples::Point>("out")}, random_{setup.param("seed", 1U)} {
    const int addressees = setup.param("addressees", 0);
    const std::array all{out_.consumer("a.in"), out_.consumer("b.in"), out_.consumer("c.in")};
    setup.on_time("deal", [this, addressees, all](const Tick& tick) {
      ConsumerSet to;
      for (int i = 0; i < addressees; ++i) {
        to |= all.at(random_() % all.size());
      }
      const samples::Point point{static_cast<float>(tick.index), static_cast<float>(random_() % 9)};
      EXPECT_EQ(addressees > 0 ? out_.send_to(to, point) : out_.send(point), Status::ok);
    });
  }

 private:
  Output<samples::Point> out_;
  std::mt19937 random_;
};
TAKT_COMPONENT(Dealer, "recording/dealer");

class Listener : public Component {
 public:
  explicit Listener(Setup& setup) {
    setup.on_message<samples::Point>("in", [this](const samples::Point& point,
                                                  const MessageInfo& info) {
      things_heard[name()] += samples::json_of(point) + " from " + std::to_string(info.producer) +
                              " at " + std::to_string(info.stamp.count()) + "\n";
    });
  }

  void on_closed(std::string_view /*input*/) override {
    things_heard[name()] += "closed at " + std::to_string(now().count());
  }
};
TAKT_COMPONENT(Listener, "recording/listener");

struct Pattern {
  const char* name;
  const char* options;
  int addressees = 0;
  bool one_producer = false;
};

class Patterns : public SystemTest, public testing::WithParamInterface<Pattern> {
 protected:
  std::map<std::string, std::string> heard_with(std::unique_ptr<detail::Bridge> bridge) {
    detail::Diagnostics diagnostics;
    SystemSpec spec = detail::read_system_file(file, diagnostics);
    detail::Launch how{.simulated = true};
    if (bridge) {
      how.bridges.push_back(std::move(bridge));
    }
    System system = detail::launch(std::move(spec), diagnostics, {}, std::move(how));
    system.start();
    system.wait();
    return std::exchange(things_heard, {});
  }
};

TEST_P(Patterns, AreReplayedAsTheyWereRecorded) {
  const auto dealer = [&](const char* seed, const char* times) {
    return std::string{"{kind: recording/dealer, outputs: {out: samples.Point}, params: {seed: "} +
           seed + ", addressees: " + std::to_string(GetParam().addressees) +
           "}, methods: {deal: {" + times + "}}}\n";
  };
  const Pattern& pattern = GetParam();
  describe("components:\n  x: " + dealer("1", "every: 2ms, until: 60ms") +
           (pattern.one_producer
                ? ""
                : "  y: " + dealer("2", "every: 4ms, starting: 1ms, until: 40ms")) +
           R"(
  a: &listener {kind: recording/listener, inputs: {in: samples.Point}}
  b: *listener
  c: *listener
channels:
  points: {to: [a.in, b.in, c.in], from: )" +
           (pattern.one_producer ? "x.out, " : "[x.out, y.out], ") + pattern.options + "}");

  const auto plain = heard_with(nullptr);
  ASSERT_THAT(plain.at("a"), HasSubstr(" from "));
  EXPECT_EQ(heard_with(detail::recording_module().make_recorder({.file = recording})), plain);
  EXPECT_EQ(recorded_on("points"), pattern.one_producer ? 30U : 40U);
  EXPECT_EQ(heard_with(detail::recording_module().make_replayer({.file = recording})), plain);
}

INSTANTIATE_TEST_SUITE_P(Replay, Patterns,
                         testing::Values(Pattern{"broadcast", "delivery: broadcast"},
                                         Pattern{"unicast", "delivery: unicast", 1},
                                         Pattern{"multicast", "delivery: multicast", 3},
                                         Pattern{"anycast", "delivery: anycast"},
                                         Pattern{"merged", "order: timestamp, reorder_window: 3ms"},
                                         Pattern{"delayed",
                                                 "release_after: 5ms, when_full: overwrite"},
                                         Pattern{"state", "kind: state", 0, true}),
                         [](const auto& pattern) { return pattern.param.name; });

}  // namespace
}  // namespace takt::test
