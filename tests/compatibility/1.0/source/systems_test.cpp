// What an embedding program can use.

#include <gtest/gtest.h>
#include <poll.h>
#include <unistd.h>

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <string>
#include <thread>
#include <type_traits>
#include <utility>

#include <takt/runtime/simulation.hpp>
#include <takt/runtime/system.hpp>
#include <takt/runtime/wait_set.hpp>
#include <takt/takt.hpp>

#include "ends.hpp"

namespace {

using namespace std::chrono_literals;

static_assert(std::is_base_of_v<takt::System, takt::Simulation>);
static_assert(std::has_virtual_destructor_v<takt::Component>);
static_assert(noexcept(std::declval<takt::System>().request_stop()));

std::string unique_name() {
  return "compatibility-" + std::to_string(::getpid());
}

/// Channels from the program to itself.
takt::SystemSpec loops() {
  return {.name = unique_name(),
          .components = {{.name = "a",
                          .kind = "external",
                          .inputs = {{"ask", "bool"}},
                          .outputs = {{"numbers", "int64"},
                                      {"text", "text"},
                                      {"addressed", "int64"},
                                      {"ask", "double"}}},
                         {.name = "b",
                          .kind = "external",
                          .inputs = {{"numbers", "int64"},
                                     {"text", "text"},
                                     {"addressed", "int64"},
                                     {"ask", "double"}},
                          .outputs = {{"ask", "bool"}}}},
          .channels = {{"numbers", {"a.numbers"}, {"b.numbers"}},
                       {"text", {"a.text"}, {"b.text"}},
                       {.name = "addressed",
                        .from = {"a.addressed"},
                        .to = {"b.addressed"},
                        .delivery = takt::Delivery::unicast},
                       {.name = "ask", .clients = {"a.ask"}, .server = "b.ask"}}};
}

TEST(System, HasPortsWithEveryOperation) {
  takt::System built = takt::System::build(loops());
  takt::System system = std::move(built);
  takt::Output<std::int64_t> out;
  takt::Input<std::int64_t> in;
  out = system.output<std::int64_t>("a.numbers");
  in = system.input<std::int64_t>("b.numbers");
  const auto addressed = system.output<std::int64_t>("a.addressed");
  const takt::ConsumerSet to = addressed.consumer("b.addressed");
  EXPECT_EQ(in.producers(), std::vector<std::string>{"a.numbers"});
  EXPECT_THROW(system.input<double>("b.numbers"), takt::ConfigError);
  system.start();
  EXPECT_TRUE(system.running() && system.is_up("main") && system.now() > takt::Time{});

  expect_numbers_to_pass(out, in);
  expect_text_to_pass(system.output<std::string>("a.text"), system.input<std::string>("b.text"));
  expect_addressed_to_pass(addressed, to, system.input<std::int64_t>("b.addressed"));

  EXPECT_FALSE(system.wait_for(1ms));
  system.request_stop();
  system.wait();
  EXPECT_FALSE(system.running());
  EXPECT_EQ(system.report().channels.at("numbers").received, 8U);
}

TEST(System, MakesAndServesCalls) {
  takt::System system = takt::System::build(loops(), {.timed = true});
  takt::BlockingClient<double, bool> client = system.client<double, bool>("a.ask");
  takt::BlockingServer<double, bool> server = system.server<double, bool>("b.ask");
  system.start();
  std::jthread serving{[&] {
    double request = 0;
    takt::Responder<bool> responder;
    EXPECT_OK(server.receive(request, responder, 60s));
    EXPECT_OK(responder.send(request == 0.5));
  }};
  bool response = false;
  EXPECT_TRUE(client.call(0.5, response, 60s) == takt::Status::ok && response);
  serving.join();
  system.stop();
}

TEST(WaitSet, NamesTheInputsThatAreReady) {
  takt::System system = takt::System::build(loops());
  takt::WaitSet made;
  takt::WaitSet inputs = std::move(made);
  inputs = takt::WaitSet{};
  EXPECT_EQ(inputs.add(system.input<std::int64_t>("b.numbers")), 0U);
  EXPECT_EQ(inputs.add(system.input<std::string>("b.text")), 1U);
  pollfd descriptor{inputs.descriptor(), POLLIN, 0};
  system.start();
  EXPECT_TRUE(inputs.wait(0s).empty());
  system.output<std::string>("a.text").send("hello");
  EXPECT_EQ(::poll(&descriptor, 1, 60'000), 1);
  const std::span<const std::size_t> ready = inputs.wait(60s);
  EXPECT_TRUE(ready.size() == 1 && ready[0] == 1);
}

class ClockFile : public testing::Test {
 protected:
  ClockFile() {
    std::ofstream{file} << R"(
threads: {host: {external: true}}
components:
  ticker: {kind: takt/ticker, thread: host, methods: {tick: {every: 1ms}}}
  app: {kind: external, inputs: {in: uint64}}
channels: {ticks: {from: ticker.out, to: app.in}}
)";
  }
  ~ClockFile() override { std::filesystem::remove(file); }

  const std::filesystem::path file = testing::TempDir() + unique_name() + ".yaml";
};

TEST_F(ClockFile, RunsOnTheHostsThread) {
  takt::System system = takt::System::build(loops());
  system.stop();
  system = takt::System::load(file, {.set = {"name=" + unique_name() + "-clock"}});
  system.start();
  EXPECT_TRUE(system.run_once("host", 60s));
  EXPECT_TRUE(system.run_once("host"));
  std::uint64_t tick = 1;
  EXPECT_TRUE(system.input<std::uint64_t>("app.in").receive(tick) == takt::Status::ok && tick == 0);
  EXPECT_THROW(takt::System::load(file.string() + ".absent"), takt::ConfigError);
}

TEST_F(ClockFile, RunsInVirtualTime) {
  takt::Simulation simulation = takt::Simulation::load(file);
  EXPECT_TRUE(simulation.step());
  simulation.run_until(takt::Time{5ms});
  simulation.run_for(5ms);
  EXPECT_TRUE(simulation.now() == takt::Time{10ms});
  EXPECT_EQ(simulation.report().methods.at("ticker.tick").runs, 10U);

  takt::Simulation seeded = takt::Simulation::load(file, {.run_for = 3ms}, 7);
  seeded.wait();
  EXPECT_EQ(seeded.report().channels.at("ticks").sent, 3U);
  EXPECT_FALSE(takt::Simulation::build(loops(), {}, 7).step());
}

TEST(System, ThrowsWhenAMethodHas) {
  takt::register_kind("compat/throws", [](takt::Setup& setup) {
    setup.on_time("go", [] { throw std::logic_error{"broken"}; });
    return std::make_unique<takt::Component>();
  });
  takt::System system = takt::System::build(
      {.name = unique_name(),
       .components = {{.name = "it", .kind = "compat/throws", .methods = {{"go", 1ms}}}}},
      {.log = [](std::string_view) {}});
  EXPECT_THROW((system.start(), system.wait()), takt::RunError);
}

}  // namespace
