#include <algorithm>
#include <array>
#include <chrono>
#include <deque>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <thread>

#include "harness/session.hpp"
#include "harness/threads.hpp"
#include "support/nats_server.hpp"

namespace takt::bench {
namespace {

namespace fs = std::filesystem;

double cpu_microseconds(pid_t process) {
  double nanoseconds = 0;
  for (const auto& thread : fs::directory_iterator{"/proc/" + std::to_string(process) + "/task"}) {
    nanoseconds += std::stod("0" + test::read_file(thread.path() / "schedstat"));
  }
  return nanoseconds / 1000;
}

double resident_kibibytes(pid_t process) {
  const std::string status = test::read_file("/proc/" + std::to_string(process) + "/status");
  return std::stod(status.substr(status.find("VmRSS:") + 6));
}

/// They are stopped and not killed, also after a failure, so that they remove their shared memory.
struct Nodes {
  ~Nodes() {
    for (test::Program& program : programs) {
      program.signal(SIGTERM);
    }
    test::eventually([this] { return std::ranges::none_of(programs, &test::Program::running); });
  }

  std::deque<test::Program> programs;
};

/// Reports the figures, and returns the CPU time per robot of the server and the hub together.
double measure_fleet_of(Session& session, int count) {
  test::NatsServer server;
  server.start();
  const double idle_memory = resident_kibibytes(server.id());
  Nodes running;
  std::deque<test::Program>& nodes = running.programs;
  const auto start = [&](const char* node, const std::string& instance) {
    nodes.emplace_back(std::vector<std::string>{TAKT_PROGRAM, "run", TAKT_FLEET_FILE, "--node",
                                                node, "--instance", instance, "--set",
                                                "name=fleet-" + std::to_string(server.id()),
                                                "--set", "brokers.fleet.urls=" + server.url()});
  };
  start("hub", "hub");
  for (int robot = 1; robot <= count; ++robot) {
    start("robot", "r" + std::to_string(robot));
  }
  for (int robot = 1; robot <= count; ++robot) {
    const std::string obeyed = "r" + std::to_string(robot) + " is sent to charge 2\n";
    if (!test::eventually([&] { return nodes[0].out().find(obeyed) != std::string::npos; })) {
      throw std::runtime_error{"a robot got no orders: " + nodes[0].err()};
    }
  }

  const auto cpu = [&] {
    return std::array{cpu_microseconds(server.id()), cpu_microseconds(nodes[0].id()),
                      cpu_microseconds(nodes[1].id())};
  };
  const auto before = cpu();
  const Stopwatch watch;
  std::this_thread::sleep_for(std::chrono::seconds{session.quick() ? 1 : 4});
  const auto after = cpu();
  const double seconds = watch.nanoseconds() / 1e9;
  const double server_cost = (after[0] - before[0]) / seconds / count;
  const double hub_cost = (after[1] - before[1]) / seconds / count;
  const std::string of = std::to_string(count) + " robots: ";
  session.figure(of + "server CPU per robot", server_cost, "us/s");
  session.figure(of + "hub CPU per robot", hub_cost, "us/s");
  session.figure(of + "one robot's CPU", (after[2] - before[2]) / seconds, "us/s");
  session.figure(of + "server memory per robot",
                 (resident_kibibytes(server.id()) - idle_memory) / count, "KiB");
  return server_cost + hub_cost;
}

void measure_fleets(Session& session) {
  const char* const name = "CPU per robot of server and hub, 100 robots over 10";
  if (session.wants(name)) {
    const double few = measure_fleet_of(session, 10);
    session.figure(name, measure_fleet_of(session, 100) / few, "times", {at_most(1.2)});
  }
}

const Registration fleet_robots{
    {.name = "fleet/robots",
     .title = "The fleet example, by its size",
     .text = "Each robot is a process that reports four times a second and gets about one order a "
             "second. All of them, the hub and one server share this machine.",
     .run = measure_fleets}};

}  // namespace
}  // namespace takt::bench
