#include <map>
#include <random>
#include <thread>

#include "runtime/scripted.hpp"

namespace takt::test {
namespace {

class Service : public SystemTest {
 protected:
  Service() {
    define("test/doubler", [](takt::Setup& setup, Scripted&) {
      setup.on_call<Number, std::string>("svc", [](Number n) { return std::to_string(2 * n); });
    });
    define("test/caller", [this](takt::Setup& setup, Scripted& self) {
      auto client =
          setup.client<Number, std::string>("svc", [this, &self](const Reply<std::string>& reply) {
            journal.add((reply ? *reply : "timeout") + "@" + std::to_string(us(self.now())));
          });
      setup.on_time("ask",
                    [client, timeout = setup.param("timeout", 1s)](const Tick& tick) mutable {
                      EXPECT_EQ(client.call(tick.index + 1, timeout).status, Status::ok);
                    });
    });
  }

  static constexpr const char* ports =
      "x-client: &client {outputs: {svc: uint64}, inputs: {svc: text}}\n"
      "x-server: &server {inputs: {svc: uint64}, outputs: {svc: text}}\n";
};

TEST_F(Service, AnswersBetweenTwoComponentsOfOneThreadAndThenEnds) {
  Simulation system = simulate(std::string{ports} + R"(threads: {t: {}}
components:
  c: {<<: *client, kind: test/caller, thread: t, methods: {ask: {at: [0s, 1ms]}}}
  s: {<<: *server, kind: test/doubler, thread: t, methods: {svc: {takes: 100us}}}
channels: {svc: {clients: c.svc, server: s.svc}})");
  system.run_for(10ms);
  EXPECT_THAT(journal.entries(), ElementsAre("2@100", "4@1100"));
  EXPECT_FALSE(system.running());
}

TEST_F(Service, NeverTakesALateReplyForTheNextCalls) {
  Simulation system = simulate(std::string{ports} + R"(components:
  c: {<<: *client, kind: test/caller, params: {timeout: 2ms}, methods: {ask: {at: [0s, 2500us]}}}
  s: {<<: *server, kind: test/doubler, methods: {svc: {takes: 3ms}}}
channels: {svc: {clients: c.svc, server: s.svc, capacity: 2}})");
  system.wait();
  EXPECT_THAT(journal.entries(), ElementsAre("timeout@2000", "timeout@4500"));
}

TEST_F(Service, EndsEveryCallExactlyOnceWithItsOwnReply) {
  for (std::uint64_t seed = 1; seed <= 10; ++seed) {
    std::mt19937_64 random{seed};
    std::map<std::pair<std::string, std::uint64_t>, Number> open;
    std::map<Status, int> ends;
    define("test/moody", [&](takt::Setup& setup, Scripted&) {
      auto held = std::make_shared<std::vector<std::pair<Responder<std::string>, Number>>>();
      setup.on_call<Number, std::string>("svc", [held](Number n, Responder<std::string> responder) {
        held->emplace_back(responder, n);
      });
      setup.on_time("answer", [&, held] {
        if (!held->empty()) {
          // In any order, and sometimes twice.
          const auto chosen = held->begin() + static_cast<std::ptrdiff_t>(random() % held->size());
          chosen->first.send(std::to_string(chosen->second));
          if (random() % 4 != 0) {
            held->erase(chosen);
          }
        }
      });
    });
    define("test/asker", [&](takt::Setup& setup, Scripted&) {
      auto client =
          setup.client<Number, std::string>("svc", [&, name = setup.name()](const auto& reply) {
            const auto call = open.extract({name, reply.id});
            ASSERT_TRUE(call);
            EXPECT_TRUE(!reply || *reply == std::to_string(call.mapped()));
            ++ends[reply.status];
          });
      setup.on_time("ask", [&, client, name = setup.name()]() mutable {
        const Number n = random();
        if (const Call call = client.call(n, 1us * (random() % 4000))) {
          EXPECT_TRUE(open.emplace(std::pair{name, call.id}, n).second);
        }
      });
    });
    simulate(std::string{ports} + R"(components:
  a: {<<: *client, kind: test/asker, methods: {ask: {every: 1ms}}}
  b: {<<: *client, kind: test/asker, methods: {ask: {every: 700us}}}
  s: {<<: *server, kind: test/moody, methods: {answer: {every: 300us, takes: 200us}}}
channels: {svc: {clients: [a.svc, b.svc], server: s.svc, capacity: 3}})",
             {.run_for = 100ms}, seed)
        .wait();
    EXPECT_THAT(open, IsEmpty()) << "seed " << seed;
    EXPECT_GT(ends[Status::ok], 0);
    EXPECT_GT(ends[Status::timed_out], 0);
  }
}

TEST_F(Service, EndsOpenCallsWhenTheRunStops) {
  Simulation system = simulate(std::string{ports} + R"(components:
  c: {<<: *client, kind: test/caller, params: {timeout: 1h}, methods: {ask: {at: 0s}}}
  s: {<<: *server, kind: external}
channels: {svc: {clients: c.svc, server: s.svc}})");
  system.run_for(1ms);
  system.stop();
  EXPECT_THAT(journal.entries(), ElementsAre(testing::StartsWith("timeout@")));
}

TEST_F(Service, BlocksAnExternalClientUntilItsOwnReply) {
  System system = load(std::string{ports} + R"(components:
  c: {<<: *client, kind: external}
  s: {<<: *server, kind: external}
channels: {svc: {clients: c.svc, server: s.svc}})");
  auto client = system.client<Number, std::string>("c.svc");
  auto server = system.server<Number, std::string>("s.svc");
  system.start();
  std::string reply;
  EXPECT_EQ(client.call(1, reply, 1ms), Status::timed_out);
  std::jthread serving{[&] {
    Responder<std::string> responder;
    for (Number n = 0; server.receive(n, responder, patience) == Status::ok;) {
      responder.send(std::to_string(n));
    }
  }};
  EXPECT_EQ(client.call(2, reply, patience), Status::ok);
  EXPECT_EQ(reply, "2");
  system.stop();
  EXPECT_EQ(client.call(3, reply, patience), Status::closed);
}

TEST_F(Service, RefusesAServerOnAnOrdinaryChannel) {
  EXPECT_THAT(mistakes_in(std::string{ports} + R"(components:
  c: {<<: *client, kind: external}
  s: {<<: *server, kind: test/doubler}
channels: {svc: {between: [c.svc, s.svc]}})"),
              HasSubstr("as a service's server"));
}

}  // namespace
}  // namespace takt::test
