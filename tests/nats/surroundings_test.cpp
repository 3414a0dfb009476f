#include <array>
#include <csignal>
#include <deque>
#include <set>

#include "fleet_programs.hpp"

namespace takt::test {
namespace {

using FleetSurroundings = FleetProgram;

TEST_F(FleetSurroundings, PassesNeitherAnIgnoredSignalNorItsSocketToAProgram) {
  std::signal(SIGPIPE, SIG_DFL);
  server.start();
  const std::vector<std::string> count_sockets{"sh", "-c", "ls -l /proc/$$/fd | grep -c socket:"};
  const std::string sockets_before = run_program(count_sockets).out;
  System robot = join("robot");
  for (std::int64_t connection = 1; connection <= 2; ++connection) {
    ASSERT_TRUE(eventually(
        [&] { return link_figure(robot, "connections") == connection && robot.is_up("fleet"); }));
    EXPECT_EQ(run_program({"sh", "-c", "kill -PIPE $$"}).status, 128 + SIGPIPE);
    EXPECT_EQ(run_program(count_sockets).out, sockets_before);
    server.kill();
    ASSERT_TRUE(eventually([&] { return !robot.is_up("fleet"); }));
    server.start();
  }
}

TEST_F(FleetSurroundings, BlocksSigpipeOnEveryThreadThatMayWriteToTheBroker) {
  server.start();
  const auto threads = [] {
    std::set<std::filesystem::path> all;
    for (const auto& entry : std::filesystem::directory_iterator{"/proc/self/task"}) {
      all.insert(entry.path());
    }
    return all;
  };
  System robot = join("robot");
  ASSERT_TRUE(eventually([&] { return robot.is_up("fleet"); }));
  int checked = 0;
  // The client library's threads take their names from the threads that start them.
  for (const std::filesystem::path& thread : threads()) {
    const std::string status = read_file(thread / "status");
    if (status.starts_with("Name:\ttakt.nats") || status.starts_with("Name:\ttakt-nats")) {
      const std::string mask = status.substr(status.find("SigBlk:") + std::size("SigBlk:"));
      EXPECT_EQ(std::stoull(mask, nullptr, 16) >> (SIGPIPE - 1) & 1, 1U) << status;
      ++checked;
    }
  }
  EXPECT_GE(checked, 3);
}

TEST_F(FleetSurroundings, StopsComponentsWhileTheClientLibraryWaitsForServers) {
  server.start();
  const StalledServer stalled{server};
  // Each of these costs the first attempt to connect two seconds.
  std::string urls;
  std::array<NatsServer, 3> others;
  std::deque<StalledServer> stalled_others;
  for (NatsServer& other : others) {
    other.start("# no JetStream");
    stalled_others.emplace_back(other);
    urls += ", '" + other.url() + "'";
  }
  run("hub", {"brokers.fleet.urls=['" + server.url() + "'" + urls + "]", "drain=10ms",
              "components.hub={kind: test/sink, process: hub, inputs: {port: uint64}}"});
  ASSERT_TRUE(eventually([&] { return view->report().elapsed > 0s; }));
  program->signal(SIGTERM);
  ASSERT_TRUE(eventually([&] { return program->out() == "stopped\n"; }));
  EXPECT_THAT(program->err(), testing::Not(HasSubstr("waiting for a server")));
  for (NatsServer& other : others) {
    ::kill(other.id(), SIGKILL);
  }
}

}  // namespace
}  // namespace takt::test
