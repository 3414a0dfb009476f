#include "supervision/supervised.hpp"
#include "support/installation.hpp"
#include "support/loopback.hpp"

namespace takt::test {
namespace {

class ModulesAfterAnUpgrade : public SupervisedTest {
 protected:
  /// Upgrades Takt while the system runs, and then makes a process start again. Returns what the
  /// supervisor and the new process have mapped.
  std::pair<std::string, std::string> restart_with(Words arguments) {
    arguments.insert(arguments.begin(), {"run", file, restarts});
    Program program{installed.takt(arguments)};
    EXPECT_TRUE(comes(" started, hello", 2)) << program.err();
    installed.upgrade();
    kill(child_of(program, "other"), SIGKILL);
    EXPECT_TRUE(comes("b started, hello", 2)) << program.err();
    const auto maps = [](pid_t id) { return read_file("/proc/" + std::to_string(id) + "/maps"); };
    std::pair mapped{maps(program.id()), maps(child_of(program, "other"))};
    const Outcome outcome = stop(program);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return mapped;
  }

  Installation installed{TAKT_PROGRAM, std::filesystem::path{TAKT_COMPONENTS}.parent_path()};
};

TEST_F(ModulesAfterAnUpgrade, AreThoseThatTheFileAndTheFlagsAskedFor) {
  const ReservedPort port;
  describe("nodes: {here: {address: '127.0.0.1:" + std::to_string(port.number()) +
           "'}}\nbrokers: {fleet: {urls: ['nats://127.0.0.1:" + std::to_string(port.number()) +
           "']}}\n");
  const std::string child = restart_with({"--record", scratch / "run.mcap"}).second;
  for (const std::string name : {"gateway", "nats", "recording", "protobuf"}) {
    EXPECT_THAT(child, HasSubstr("libtakt_" + name));
  }
}

TEST_F(ModulesAfterAnUpgrade, IncludeThoseThatOnlyAChildLoadsAndNoOthers) {
  describe("  c: {kind: test/module_user, process: other, methods: {step: {every: 1s}}}\n");
  // The supervisor of one node constructs no component.
  const auto [supervisor, child] = restart_with(
      {"--node=local", "--set=libraries=[supervision_test_components, " TAKT_MODULE_USER "]"});
  EXPECT_THAT(supervisor, testing::Not(HasSubstr("libtakt_recording")));
  EXPECT_THAT(child, AllOf(HasSubstr("libtakt_recording"), HasSubstr("libtakt_protobuf"),
                           testing::Not(HasSubstr("libtakt_gateway"))));
}

}  // namespace
}  // namespace takt::test
