// What a component can use: Setup, its life cycle, services and the macros.

#include <gtest/gtest.h>

#include <array>
#include <chrono>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <takt/runtime/component.hpp>
#include <takt/runtime/named_retry.hpp>
#include <takt/runtime/ports.hpp>
#include <takt/runtime/service.hpp>
#include <takt/runtime/setup.hpp>
#include <takt/runtime/simulation.hpp>
#include <takt/topology/message.hpp>

#include "expectations.hpp"

namespace {

using namespace std::chrono_literals;

struct Owning {
  std::string text;
  std::vector<int> numbers;
  std::optional<double> maybe;
  std::shared_ptr<int> shared;
  std::pair<int, float> pair;
  const int* raw = nullptr;
};
TAKT_MESSAGE(Owning, "compat.Owning", text, numbers, maybe, shared, pair, raw);

struct Patient {
  static constexpr bool sleeps = false;
  takt::Duration limit = 5us;
  bool operator()(const takt::Attempt& attempt) const { return attempt.number < 3; }
};
TAKT_RETRY(Patient, "patient");

/// What the components below have seen.
std::set<std::string> seen;

class Lifelong : public takt::Component {
 public:
  explicit Lifelong(takt::Setup& setup) {
    EXPECT_EQ(setup.name(), "it");
    EXPECT_EQ(setup.producers("in"), std::vector<std::string>{"app.out"});
    polled_ = setup.input<double>("polled");
    out_ = setup.output<double>("out");
    setup.on_message<double>("in", [this](const double& value) { out_.send(2 * value); });
    setup.on_time("bare", [] { seen.insert("bare"); });
    setup.on_time("too_late", [] { seen.insert("ran after finish()"); });
    setup.on_time("tick", [this](const takt::Tick& tick) {
      double value = 0;
      EXPECT_TRUE(polled_.receive(value) == takt::Status::ok && value == 1.5);
      EXPECT_TRUE(tick.release == start_time() + 5ms && tick.release == now());
      EXPECT_TRUE(name() == "it" && is_up("main"));
      finish();
    });
  }

  void on_start() override { seen.insert("start"); }
  void on_closed(std::string_view input) override { seen.insert("closed " + std::string{input}); }
  void on_stop() override { seen.insert("stop"); }
  void on_peer(const takt::Peer& peer) override { takt::Component::on_peer(peer); }
  void on_fault(const takt::Fault& fault) override {
    if (fault.kind == takt::Fault::Kind::silence) {
      seen.insert("silent " + std::string{fault.source});
    }
  }

 private:
  takt::Input<double> polled_;
  takt::Output<double> out_;
};
TAKT_COMPONENT(Lifelong, "compat/lifelong");

takt::MethodSpec once(const char* name, takt::Duration time) {
  return {.name = name, .at = std::vector<takt::Duration>{time}};
}

TEST(Component, GoesThroughItsLife) {
  seen.clear();
  auto system = takt::Simulation::build(
      {.name = "life",
       .components = {{.name = "app",
                       .kind = "external",
                       .inputs = {{"in", "double"}},
                       .outputs = {{"out", "double"}}},
                      {.name = "it",
                       .kind = "compat/lifelong",
                       .inputs = {{.name = "in", .type = "double", .expect_every = 1ms},
                                  {"polled", "double", {"patient"}}},
                       .outputs = {{"out", "double"}},
                       .methods = {once("bare", 1ms), once("tick", 5ms), once("too_late", 9ms)}}},
       .channels = {{"there", {"app.out"}, {"it.in", "it.polled"}},
                    {"back", {"it.out"}, {"app.in"}}}});
  auto out = system.output<double>("app.out");
  auto in = system.input<double>("app.in");
  system.start();
  out.send(1.5);
  system.run_for(3ms);
  out.close();
  system.run_for(3ms);
  double value = 0;
  EXPECT_TRUE(in.receive(value) == takt::Status::ok && value == 3);
  EXPECT_STATUS(closed, in.receive(value));
  EXPECT_EQ(seen, (std::set<std::string>{"start", "bare", "silent in", "closed in", "stop"}));
}

/// Makes a component out of a constructor's body.
template <class Body>
void define(const char* kind, Body body) {
  const takt::ComponentFactory factory = [body](takt::Setup& setup) {
    body(setup);
    return std::make_unique<takt::Component>();
  };
  takt::register_kind(kind, factory);
}

TEST(Setup, ReadsParameters) {
  using takt::Value;
  define("compat/params", [](takt::Setup& setup) {
    EXPECT_TRUE(setup.has_param("gain") && !setup.has_param("absent"));
    EXPECT_EQ(setup.param("gain", 1.0), 0.5);
    EXPECT_EQ(setup.param("count", 7), 7);
    EXPECT_EQ(setup.param("label", "none"), "none");
    EXPECT_EQ(setup.param("pause", 1ms), 2ms);
    EXPECT_EQ(setup.param<takt::Duration>("pause"), 2ms);
    EXPECT_TRUE(setup.param<bool>("flag"));
    EXPECT_EQ(setup.param<std::string>("file"), "a.csv");
    EXPECT_EQ(setup.param<Value>("list").items.size(), 2U);
    EXPECT_EQ(setup.param<std::vector<int>>("list"), (std::vector{1, 2}));
    EXPECT_EQ((setup.param<std::array<float, 2>>("list")[1]), 2);
    EXPECT_EQ((setup.param<std::map<std::string, unsigned>>("map").at("a")), 3U);
    EXPECT_EQ(setup.path("file"), "/data/a.csv");
    EXPECT_EQ(setup.path("other", "-"), "-");
    setup.reject("gain", "is too timid");
  });
  try {
    takt::Simulation::build({.name = "params",
                             .components = {{.name = "it",
                                             .kind = "compat/params",
                                             .params = {{"gain", 0.5},
                                                        {"pause", 2ms},
                                                        {"flag", true},
                                                        {"file", "a.csv"},
                                                        {"list", Value::list({1, 2})},
                                                        {"map", Value::map({{"a", 3}})}}}},
                             .directory = "/data"});
    ADD_FAILURE() << "the rejection was ignored";
  } catch (const takt::ConfigError& error) {
    EXPECT_NE(std::string{error.what()}.find("is too timid"), std::string::npos);
  }
}

TEST(Setup, TakesEveryFormOfMethod) {
  using Bytes = std::vector<std::byte>;
  seen.clear();
  define("compat/forms", [](takt::Setup& setup) {
    setup.on_message<Owning>("moved", [](Owning&& value) { seen.insert(std::move(value).text); });
    setup.on_message<std::string>("view", [](std::string_view text) { seen.emplace(text); });
    setup.on_message<std::string>("text",
                                  [](const std::string& text, const takt::MessageInfo& info) {
                                    seen.insert(text + std::to_string(info.producer));
                                  });
    setup.on_message<Bytes>("bytes", [](std::span<const std::byte> bytes) {
      seen.insert(std::to_string(bytes.size()));
    });
    setup.on_message<bool>("value", [](bool value) { seen.insert(value ? "yes" : "no"); });
  });
  auto system = takt::Simulation::build(
      {.name = "forms",
       .components =
           {{.name = "app",
             .kind = "external",
             .outputs = {{"a", "compat.Owning"}, {"b", "text"}, {"c", "bytes"}, {"d", "bool"}}},
            {.name = "it",
             .kind = "compat/forms",
             .inputs = {{"moved", "compat.Owning"},
                        {"view", "text"},
                        {"text", "text"},
                        {"bytes", "bytes"},
                        {"value", "bool"}}}},
       .channels = {{"a", {"app.a"}, {"it.moved"}},
                    {"b", {"app.b"}, {"it.view", "it.text"}},
                    {"c", {"app.c"}, {"it.bytes"}},
                    {"d", {"app.d"}, {"it.value"}}}});
  system.start();
  system.output<Owning>("app.a").send(Owning{.text = "owned"});
  system.output<std::string>("app.b").send("word");
  system.output<Bytes>("app.c").send(Bytes(3));
  system.output<bool>("app.d").send(true);
  system.run_for(1ms);
  EXPECT_EQ(seen, (std::set<std::string>{"owned", "word", "word0", "3", "yes"}));
}

TEST(Services, AnswerAtOnceOrThroughAResponder) {
  seen.clear();
  static takt::Client<double, std::string> client;
  static takt::Call call;
  EXPECT_FALSE(client.call(0, 1s));
  define("compat/asks", [](takt::Setup& setup) {
    client = setup.client<double, std::string>("ask", [](const takt::Reply<std::string>& reply) {
      ASSERT_TRUE(reply && reply.status == takt::Status::ok && reply.id == call.id);
      seen.insert(*reply + std::to_string(reply->size()));
    });
    setup.on_time("go", [] {
      call = client.call(1, 1s);
      EXPECT_TRUE(call);
    });
  });
  define("compat/returns", [](takt::Setup& setup) {
    setup.on_call<double, std::string>("ask", [](const double&) { return std::string{"now"}; });
  });
  define("compat/responds", [](takt::Setup& setup) {
    setup.on_call<double, std::string>("ask", [](double, takt::Responder<std::string> responder) {
      EXPECT_EQ(responder.client(), 0U);
      EXPECT_OK(responder.send("later"));
    });
  });
  for (const char* server : {"compat/returns", "compat/responds"}) {
    takt::Simulation::build(
        {.name = "services",
         .components = {{.name = "a",
                         .kind = "compat/asks",
                         .inputs = {{"ask", "text"}},
                         .outputs = {{"ask", "double"}},
                         .methods = {once("go", 0s)}},
                        {.name = "b",
                         .kind = server,
                         .inputs = {{"ask", "double"}},
                         .outputs = {{"ask", "text"}}}},
         .channels = {{.name = "ask", .clients = {"a.ask"}, .server = "b.ask"}}})
        .run_for(1ms);
  }
  client = {};
  EXPECT_EQ(seen, (std::set<std::string>{"now3", "later5"}));
}

}  // namespace
