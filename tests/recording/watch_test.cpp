#include <takt/protobuf.hpp>
#include <takt/takt.hpp>

#include "recording/systems.hpp"
#include "sample.pb.h"

namespace takt::test {
namespace {

struct Owning {
  std::vector<int> numbers;
};
TAKT_MESSAGE(Owning, "watch.Owning", numbers);

/// A system inside this program, whose types the `takt` command does not have.
class Watch : public SystemTest {
 protected:
  System load() const {
    describe(R"(
components:
  app:
    kind: external
    outputs: {all: samples.Everything, reading: messages_test.Reading, number: uint64,
              level: double, owning: watch.Owning}
    inputs: {all_in: samples.Everything, reading_in: messages_test.Reading, number_in: uint64,
             level_in: double, owning_in: watch.Owning}
channels:
  all: {from: app.all, to: app.all_in, when_full: overwrite}
  reading: {from: app.reading, to: app.reading_in, when_full: overwrite}
  numbers: {from: app.number, to: app.number_in, capacity: 4}
  level: {from: app.level, to: app.level_in, kind: state}
  owning: {from: app.owning, to: app.owning_in}
)");
    System loaded = System::load(file);
    loaded.start();
    return loaded;
  }

  /// Sends the message again and again until `takt echo` has ended.
  template <class T>
  Outcome echo_of(const char* port, const T& message, Words arguments) {
    Output<T> out = system.output<T>(port);
    Program echo{command("echo", std::move(arguments))};
    eventually([&] { return out.send(message) != Status::ok || !echo.running(); });
    return echo.wait();
  }

  /// Passes the next number through its channel.
  bool pass_number() {
    std::uint64_t received = 0;
    return numbers.send(passed++) == Status::ok && numbers_in.receive(received) == Status::ok;
  }

  System system = load();
  Output<std::uint64_t> numbers = system.output<std::uint64_t>("app.number");
  Input<std::uint64_t> numbers_in = system.input<std::uint64_t>("app.number_in");
  std::uint64_t passed = 0;
};

TEST_F(Watch, EchoPrintsStructsAndProtobufWithoutTheirLibraries) {
  const std::string line = std::string{samples::everything_json} + "\n";
  EXPECT_EQ(echo_of("app.all", samples::everything(), {"all", "--count", "2"}).out, line + line);
  messages_test::Reading reading;
  reading.add_values(1.5);
  const Outcome outcome = echo_of("app.reading", reading, {"reading", "--count", "1"});
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(nlohmann::json::parse(outcome.out)["values"][0], 1.5);
}

TEST_F(Watch, EchoStartsWithAStatesValueAndEndsWithTheSystem) {
  system.output<double>("app.level").send(2.5, Time{7});
  Program echo{command("echo", {"level", "--times", "--count", "2"})};
  ASSERT_TRUE(eventually([&] { return !echo.out().empty(); }));
  {
    const System ending = std::move(system);
  }

  const Outcome outcome = echo.wait();
  const nlohmann::json line = nlohmann::json::parse(outcome.out);
  EXPECT_EQ(line["message"], 2.5);
  EXPECT_EQ(line["stamp_ns"], 7);
  EXPECT_EQ(line["from"], "app.level");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("ended after 1 of 2 messages"));
}

TEST_F(Watch, AStalledEchoHoldsNothingBackAndSaysHowManyItMissed) {
  Program echo{command("echo", {"numbers", "--times"})};
  ASSERT_TRUE(eventually([&] { return pass_number() && !echo.out().empty(); }));
  echo.freeze();
  for (int i = 0; i < 1000; ++i) {
    ASSERT_TRUE(pass_number());
  }
  echo.signal(SIGCONT);
  const std::string last = ":" + std::to_string(passed - 1) + "}\n";
  ASSERT_TRUE(eventually([&] { return echo.out().ends_with(last); }));
  echo.signal(SIGINT);

  const Outcome outcome = echo.wait();
  // It may have fallen behind before its first line too.
  const auto first = nlohmann::json::parse(outcome.out.substr(0, outcome.out.find('\n')));
  const auto began_at =
      first["message"].get<std::uint64_t>() - first["missed"].get<std::uint64_t>();
  const std::uint64_t missed = passed - began_at - line_count(outcome.out);
  EXPECT_EQ(outcome.status, 0);
  EXPECT_GE(missed, 995U);
  EXPECT_THAT(outcome.err, testing::EndsWith(", " + std::to_string(missed) + " in all\n"));
}

TEST_F(Watch, SaysWhatCannotBeWatched) {
  expect_mistake("echo", {"number"}, "did you mean 'numbers'?");
  expect_mistake("echo", {"owning"}, "cannot leave its process");
  expect_mistake("echo", {"numbers", "--count", "-1"}, "--count");
  const Outcome absent = takt("top", {"--set", "name=" + name + "-absent"});
  EXPECT_EQ(absent.status, 1);
  EXPECT_THAT(absent.err, HasSubstr("is not running"));
}

TEST_F(Watch, TopGivesScriptsTheCounts) {
  ASSERT_TRUE(pass_number());
  for (int i = 0; i < 7; ++i) {
    numbers.send(0);
  }
  const nlohmann::json json = nlohmann::json::parse(takt("top", {"--once", "--json"}).out);
  for (const auto& [key, value] : std::map<std::string, int>{
           {"sent", 5}, {"rejected", 3}, {"depth", 4}, {"high_water", 4}, {"rate_hz", 0}}) {
    EXPECT_EQ(json["channels"]["numbers"][key], value) << key;
  }
  EXPECT_THAT(takt("top", {"--once"}).out,
              testing::ContainsRegex("numbers +uint64 +0 +5 +4 +4 +4 +3 +0\n"));
}

TEST_F(Watch, RecordAttachesToAnEmbeddedSystem) {
  Program record{command("record", {recording})};
  ASSERT_TRUE(eventually([&] { return pass_number() && recorded_on("numbers") > 0; }));
  record.signal(SIGTERM);
  const Outcome outcome = record.wait();
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err, HasSubstr("not recorded: the type 'watch.Owning'"));
  EXPECT_TRUE(detail::McapFile{recording}.contents().indexed);
  EXPECT_EQ(played<std::uint64_t>(recording, "numbers").back(), std::to_string(passed - 1));
}

using Attach = SystemTest;

TEST_F(Attach, NeverMixesTheCountsOfSeveralCopies) {
  describe(ticking);
  const System copy = System::load(file, {.instance = "second"});
  EXPECT_EQ(takt("top", {"--once", "--instance", "second"}).status, 0);
  EXPECT_THAT(takt("top", {"--once"}).err, HasSubstr("--instance must name"));
}

TEST_F(Attach, RecordKnowsTheStampsOfBothHalvesOfATwoWayChannel) {
  describe(R"(
components:
  a: &end {kind: external, inputs: {link: bool}, outputs: {link: bool}}
  b: *end
channels:
  talk: {between: [a.link, b.link], stamps: data}
)");
  System system = System::load(file);
  system.start();
  ASSERT_EQ(takt("record", {recording, "--for", "1ms"}).status, 0);
  const detail::McapFile read{recording};
  const detail::Playback playback{read, {{"talk.back", &detail::message_type<bool>()}}};
  EXPECT_EQ(playback.tracks().at(0).stamps, Stamps::data);
}

}  // namespace
}  // namespace takt::test
