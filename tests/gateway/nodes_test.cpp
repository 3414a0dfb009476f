#include <gmock/gmock.h>

#include <thread>

#include "gateway/two_nodes.hpp"

namespace takt::test {
namespace {

using namespace std::chrono_literals;
using Number = std::uint64_t;

std::string numbers_from_a_to_b(const std::string& options = "") {
  return R"(
components:
  p: {kind: external, process: a, outputs: {out: uint64}}
  c: {kind: external, process: b, inputs: {in: uint64}}
channels:
  numbers: {from: p.out, to: c.in, )" +
         options + "}\n";
}

void expect_exactly_once(Number count, std::size_t cuts, bool tls) {
  // A record of a number takes 20 bytes, so on average a connection carries half of this.
  TwoNodes nodes{numbers_from_a_to_b("capacity: 1000, when_full: wait"),
                 {.seed = 7, .cut_within = count * 30 / cuts, .splits = true, .stalls = true},
                 tls};
  System a = nodes.start("a");
  System b = nodes.start("b");
  const std::jthread producer{[count, out = a.output<Number>("p.out")]() mutable {
    for (Number number = 0; number < count && out.send(number, link_patience) == Status::ok;) {
      ++number;
    }
    out.close();
  }};
  Input<Number> in = b.input<Number>("c.in");
  Number expected = 0;
  Number number = 0;
  Status status = Status::ok;
  while ((status = in.receive(number, link_patience)) == Status::ok && number == expected) {
    ++expected;
  }
  EXPECT_EQ(status, Status::closed) << "got " << number;
  EXPECT_EQ(expected, count);
  EXPECT_GE(nodes.proxy.cuts(), cuts);
  EXPECT_EQ(link_figure(b, "possibly_lost"), 0);
}

TEST(Nodes, CarryAMillionMessagesExactlyOnceOverTwoHundredCuts) {
  expect_exactly_once(1'000'000, 200, false);
}

TEST(Nodes, CarryMessagesExactlyOnceOverCutsInTls) {
  expect_exactly_once(100'000, 30, true);
}

TEST(Nodes, CarryLargeMessagesWholeAndExactlyOnceOverCuts) {
  const auto text_of = [](Number number) {
    return std::string(1 + number * 7919 % 100'000, static_cast<char>('a' + number % 26));
  };
  TwoNodes nodes{R"(
components:
  p: {kind: external, process: a, outputs: {out: text}}
  c: {kind: external, process: b, inputs: {in: text}}
channels:
  texts: {from: p.out, to: c.in, max_size: 100kB, capacity: 2, when_full: wait}
)",
                 {.seed = 5, .cut_within = 600'000, .splits = true}};
  System a = nodes.start("a");
  System b = nodes.start("b");
  constexpr Number count = 200;
  const std::jthread producer{[&, out = a.output<std::string>("p.out")]() mutable {
    for (Number number = 0;
         number < count && out.send(text_of(number), link_patience) == Status::ok;) {
      ++number;
    }
  }};
  Input<std::string> in = b.input<std::string>("c.in");
  for (Number number = 0; number < count; ++number) {
    EXPECT_TRUE(next_of(in) == text_of(number)) << number;
  }
  EXPECT_GE(nodes.proxy.cuts(), 10);
}

TEST(Nodes, DeliverTheFirstMessageWhicheverStartsFirst) {
  TwoNodes nodes{numbers_from_a_to_b()};
  System a = nodes.start("a");
  EXPECT_FALSE(a.is_up("b"));
  EXPECT_EQ(a.output<Number>("p.out").send(1), Status::ok);
  System b = nodes.start("b");
  Input<Number> in = b.input<Number>("c.in");
  EXPECT_EQ(next_of(in), 1);
  EXPECT_TRUE(eventually([&] { return a.is_up("b") && b.is_up("a"); }));
}

TEST(Nodes, LeaveAnAbsentConsumersMessagesToWhenFull) {
  for (const std::string policy : {"reject", "overwrite"}) {
    TwoNodes nodes{numbers_from_a_to_b("capacity: 4, when_full: " + policy)};
    System a = nodes.start("a");
    Output<Number> out = a.output<Number>("p.out");
    for (Number number = 0; number < 10; ++number) {
      EXPECT_EQ(out.send(number), number < 4 || policy == "overwrite" ? Status::ok : Status::full);
    }
    System b = nodes.start("b");
    Input<Number> in = b.input<Number>("c.in");
    const auto first = in.borrow(link_patience);
    ASSERT_TRUE(first);
    EXPECT_EQ(*first, policy == "reject" ? 0 : 6);
    EXPECT_EQ(first.info().missed, *first);
  }
}

TEST(Nodes, DropAndCountCommandsThatExpiredDuringAnOutage) {
  TwoNodes nodes{numbers_from_a_to_b("expire_after: 300ms")};
  System a = nodes.start("a", {"nodes.a.heartbeat=50ms"});
  System b = nodes.start("b");
  Output<Number> out = a.output<Number>("p.out");
  Input<Number> in = b.input<Number>("c.in");
  ASSERT_TRUE(eventually([&] { return a.is_up("b") && b.is_up("a"); }));

  nodes.proxy.black_out(true);
  out.send(1);  // Lost on the wire, and sent again.
  ASSERT_TRUE(eventually([&] { return !a.is_up("b"); }));
  out.send(2);  // Waits in its lane.
  const Time stale_at = a.now() + 300ms;
  ASSERT_TRUE(eventually([&] { return a.now() > stale_at; }));
  nodes.proxy.black_out(false);

  Number number = 0;
  ASSERT_TRUE(eventually([&] {
    out.send(3);
    return in.receive(number, 20ms) == Status::ok;
  }));
  EXPECT_EQ(number, 3);
  EXPECT_GE(a.report().channels.at("numbers").expired + b.report().channels.at("numbers").expired,
            2);
}

TEST(Nodes, KeepAStreamOpenWhileItsProducerIsStoppedAndStartedAgain) {
  TwoNodes nodes{numbers_from_a_to_b()};
  System b = nodes.start("b");
  Input<Number> in = b.input<Number>("c.in");
  for (const Number run : {1, 2}) {
    System a = nodes.start("a");
    Output<Number> out = a.output<Number>("p.out");
    out.send(run);
    EXPECT_EQ(next_of(in), run);
    if (run == 2) {
      out.close();
    }
    a.stop();
    EXPECT_TRUE(eventually([&] { return !b.is_up("a"); }));
  }
  Number none = 0;
  EXPECT_EQ(in.receive(none, link_patience), Status::closed);
  EXPECT_EQ(link_figure(b, "restarts"), 1);
}

TEST(Nodes, GiveARestartedNodeTheStateOfAWriterThatHasClosed) {
  TwoNodes nodes{numbers_from_a_to_b("kind: state")};
  System a = nodes.start("a");
  Output<Number> out = a.output<Number>("p.out");
  out.send(1);
  out.send(2);
  out.close();
  for (int run = 0; run < 2; ++run) {
    System b = nodes.start("b");
    Input<Number> in = b.input<Number>("c.in");
    Number value = 0;
    EXPECT_TRUE(eventually([&] { return in.receive(value) == Status::closed; }));
    EXPECT_EQ(value, 2);
  }
}

TEST(Nodes, SendAMessageOnceHoweverManyConsumersAreBehindTheLink) {
  for (const std::string delivery : {"broadcast", "multicast"}) {
    TwoNodes nodes{R"(
components:
  p: {kind: external, process: a, outputs: {out: uint64}}
  c: {kind: external, process: b, inputs: {x: uint64, y: uint64, z: uint64}}
channels:
  numbers: {from: p.out, to: [c.x, c.y, c.z], when_full: reject, delivery: )" +
                   delivery + "}\n"};
    System a = nodes.start("a");
    System b = nodes.start("b");
    Output<Number> out = a.output<Number>("p.out");
    delivery == "broadcast" ? out.send(5)
                            : out.send_to(out.consumer("c.y") | out.consumer("c.z"), 5);
    out.close();
    for (const std::string_view port : {"c.z", "c.y", "c.x"}) {
      Input<Number> in = b.input<Number>(port);
      EXPECT_EQ(next_of(in).value_or(0), port == "c.x" && delivery == "multicast" ? 0 : 5);
    }
    a.stop();
    EXPECT_EQ(link_figure(a, "messages_sent"), 1);
  }
}

TEST(Nodes, MatchRepliesToCalls) {
  TwoNodes nodes{R"(
components:
  near: {kind: external, process: b, inputs: {ask: uint64}, outputs: {ask: uint64}}
  far: {kind: external, process: a, inputs: {ask: uint64}, outputs: {ask: uint64}}
  server: {kind: external, process: b, inputs: {twice: uint64}, outputs: {twice: uint64}}
channels:
  twice: {clients: [near.ask, far.ask], server: server.twice}
)"};
  System a = nodes.start("a");
  System b = nodes.start("b");
  const std::jthread serving{[server = b.server<Number, Number>("server.twice")]() mutable {
    Responder<Number> responder;
    Number request = 0;
    for (int call = 0; call < 20 && server.receive(request, responder, link_patience) == Status::ok;
         ++call) {
      responder.send(2 * request);
    }
  }};
  std::array clients{a.client<Number, Number>("far.ask"), b.client<Number, Number>("near.ask")};
  for (Number call = 0; call < 20; ++call) {
    Number reply = 0;
    ASSERT_EQ(clients[call % 2].call(call, reply, link_patience), Status::ok);
    EXPECT_EQ(reply, 2 * call);
  }
}

TEST(Nodes, SayWhyFilesThatDisagreeGiveNoLink) {
  TwoNodes nodes{numbers_from_a_to_b()};
  const System a = nodes.start("a");
  const System b =
      nodes.start("b", {"components.p.outputs.out=double", "components.c.inputs.in=double"});
  EXPECT_TRUE(eventually([&] { return nodes.has_logged("its types are 'uint64' and 'double'"); }));
  EXPECT_FALSE(a.is_up("b") || b.is_up("a"));
}

/// Sends the name of each peer that comes, with a plus, or goes, with a minus.
class LinkWatcher : public Component {
 public:
  explicit LinkWatcher(Setup& setup) : news_{setup.output<std::string>("news")} {
    setup.on_message<Number>("in", [](const Number&) {});
  }
  void on_peer(const Peer& peer) override {
    news_.send((peer.up ? "+" : "-") + std::string{peer.name});
  }

 private:
  Output<std::string> news_;
};
TAKT_COMPONENT(LinkWatcher, "test/link_watcher");

TEST(Nodes, TellComponentsOfALinkEvenOnTheGatewaysOwnThread) {
  TwoNodes nodes{R"(
threads: {shared: {}}
components:
  p: {kind: external, process: a, outputs: {out: uint64}}
  watcher: {kind: test/link_watcher, process: b, thread: shared,
            inputs: {in: uint64}, outputs: {news: text}}
  app: {kind: external, process: b, inputs: {news: text}}
channels:
  numbers: {from: p.out, to: watcher.in}
  news: {from: watcher.news, to: app.news}
)"};
  const std::vector<std::string> sharing{"processes.b.gateway_thread=shared"};
  System b = nodes.start("b", sharing);
  Input<std::string> news = b.input<std::string>("app.news");
  System a = nodes.start("a", sharing);
  EXPECT_EQ(next_of(news), "+a");
  a.stop();
  EXPECT_EQ(next_of(news), "-a");
}

}  // namespace
}  // namespace takt::test
