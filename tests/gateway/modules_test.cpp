// The gateway and NATS are loaded only for a file that needs them.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "support/installation.hpp"
#include "support/program.hpp"

namespace takt::test::modules {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class BridgeModules : public testing::Test {
 protected:
  /// `more` starts at line 7.
  std::string file(const std::string& more, const std::string& channel_keys = "") const {
    return folder.write("s.yaml", "name: " + folder.path().filename().string() + R"(
components:
  clock: {kind: takt/ticker, process: one, methods: {tick: {every: 1s}}}
  screen: {kind: takt/write_lines, process: other, params: {path: "-"}}
channels:
  ticks: {from: clock.out, to: screen.in, )" +
                                      channel_keys + "}\n" + more);
  }

  /// What the dynamic linker says of the libraries that it loads for the command.
  static std::string loaded_by(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), {"env", "LD_DEBUG=files", TAKT_PROGRAM});
    const Outcome outcome = run_program(arguments);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome.err;
  }

  const std::string apart = "processes: {one: {node: a}, other: {node: b}}\n";
  const std::string linked = "nodes:\n  a: {}\n  b: {address: '127.0.0.1:7400'}\n" + apart;
  const std::string brokered =
      "brokers:\n  fleet: {urls: ['nats://127.0.0.1']}\nnodes: {a: {}, b: {}}\n" + apart;
  Scratch folder;
  Installation installed{TAKT_PROGRAM, TAKT_LIBRARY_DIR};
};

TEST_F(BridgeModules, AreLoadedOnlyForAFileThatNeedsThem) {
  const auto gateway = HasSubstr("libtakt_gateway");
  const auto nats = HasSubstr("libtakt_nats");
  EXPECT_THAT(loaded_by({"run", file(""), "--for=1ms"}), AllOf(Not(gateway), Not(nats)));
  EXPECT_THAT(loaded_by({"check", file(linked)}), AllOf(gateway, Not(nats)));
  EXPECT_THAT(loaded_by({"check", file(brokered, "via: fleet")}), AllOf(Not(gateway), nats));
}

TEST_F(BridgeModules, AMissingOneIsAMistakeAtTheLineThatNeedsIt) {
  installed.remove_module("gateway");
  installed.remove_module("nats");
  const auto expect_missing = [&](const std::vector<std::string>& arguments,
                                  const std::string& place, const std::string& name) {
    const Outcome outcome = run_program(installed.takt(arguments));
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, AllOf(HasSubstr("s.yaml:" + place + ": error: "),
                                   HasSubstr("module '" + name + "'"), HasSubstr("package takt")));
  };
  for (const std::string command : {"check", "run"}) {
    expect_missing({command, file(linked)}, "9:3", "gateway");
    expect_missing({command, file("nodes: {a: {}, b: {}}\n" + apart)}, "6:3", "gateway");
    expect_missing({command, file(brokered, "via: fleet")}, "8:3", "nats");
  }
  EXPECT_EQ(run_program(installed.takt({"check", file("")})).status, 0);
}

TEST_F(BridgeModules, KeygenNamesTheModuleThatItLacks) {
  installed.remove_module("gateway");
  const Outcome outcome = run_program(installed.takt({"keygen", file(linked)}));
  EXPECT_NE(outcome.status, 0);
  EXPECT_THAT(outcome.err, HasSubstr("module 'gateway'"));
}

}  // namespace
}  // namespace takt::test::modules
