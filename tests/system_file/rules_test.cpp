#include "checked.hpp"

namespace takt::test {
namespace {

void expect_channel_mistake(const std::string& channel, const std::string& words) {
  expect_mistake(four_ends + "  " + channel, words);
}

void expect_option_mistake(const std::string& options, const std::string& words) {
  expect_channel_mistake("c: {from: p.out, to: a.in, " + options + "}", words);
}

void expect_component_mistake(const std::string& keys, const std::string& words) {
  expect_mistake("components:\n  c: {" + keys + "}", words);
}

void expect_method_mistake(const std::string& method, const std::string& words) {
  expect_component_mistake(
      "kind: k, inputs: {imu: text}, outputs: {pose: text}, methods: {" + method + "}", words);
}

TEST(Rules, GiveTheNearestNameForAMisspelledOne) {
  expect_option_mistake("^capactiy: 3", "did you mean 'capacity'?");
  expect_option_mistake("delivery: ^anycats", "did you mean 'anycast'?");
  expect_channel_mistake("c: {from: p.out, to: ^a.inn}", "did you mean 'in'?");
  expect_channel_mistake("c: {^form: p.out, to: a.in}", "did you mean 'from'?");
  expect_component_mistake("kind: ^takt/tickr", "did you mean 'takt/ticker'?");
  expect_component_mistake("kind: takt/relay, inputs: {^inn: text}", "did you mean 'in'?");
  expect_component_mistake("kind: takt/ticker, methods: {^tik: {every: 1s}}",
                           "did you mean 'tick'?");
  expect_method_mistake("^imuu: {takes: 1ms}", "did you mean 'imu'?");
  expect_method_mistake("imu: {sends: {^psoe: 1}}", "did you mean 'pose'?");
  expect_mistake("threads: {control: {}}\ncomponents: {c: {kind: k, thread: ^contol}}",
                 "'control'?");
  expect_mistake("processes: {drive: {}}\ncomponents: {c: {kind: k, process: ^drvie}}", "'drive'?");
  expect_mistake("^componets: {c: {kind: k}}\nchannels: {x: {from: c.a, to: c.b}}",
                 "'components'?");
}

TEST(Rules, RefuseEndsThatDoNotFit) {
  expect_channel_mistake("^c: {from: p.out}", "has no 'to'");
  expect_channel_mistake("c: {from: ^p, to: a.in}", "component.port");
  expect_channel_mistake("c:\n    from: p.out\n    to: ^a.in, b.in", "[a.port, b.port]");
  expect_channel_mistake("c: {from: ^a.in, to: b.in}", "it is an input");
  expect_channel_mistake("c: {from: [p.out, ^p.out], to: a.in}", "name it once");
  expect_channel_mistake("c: {from: p.out, to: a.in}\n  d: {from: q.out, to: ^a.in}",
                         "one channel");
  expect_channel_mistake("c: {between: [^p.link]}", "two ends");
  expect_channel_mistake("c: {between: [p.link, ^q.out]}", "an input and an output");
  expect_channel_mistake("^c: {between: [p.link, q.link], to: a.in}", "mixes");
  expect_channel_mistake("^c: {clients: p.link}", "has no 'server'");
  expect_channel_mistake("c: {between: [p.link, q.link]}\n  ^c.back: {from: p.out, to: a.in}",
                         "used twice");
}

TEST(Rules, RefuseOptionsThatMakeNoSenseTogether) {
  expect_option_mistake("capacity: ^0", "out of range");
  expect_option_mistake("order: ^timestamp", "reorder_window");
  expect_option_mistake("reorder_window: ^1ms", "order: timestamp");
  expect_option_mistake("delivery: anycast, order: ^timestamp, reorder_window: 0s", "anycast");
  expect_option_mistake("prefetch: ^2", "anycast");
  expect_option_mistake("prefetch: ^Auto", "anycast");
  expect_option_mistake("delivery: anycast, prefetch: ^automatic", "a number of messages, or auto");
  expect_component_mistake("kind: k, inputs: {in: {type: text, anticipate: ^0s}}", "anticipate");
  expect_option_mistake("realtime: ^writer", "kind: state");
  expect_option_mistake("release_after: 2ms, expire_after: ^1ms", "expire before");
  expect_option_mistake("max_size: 1KiB, buffer_size: ^100B", "less than 'max_size'");
  for (const char* option :
       {"capacity: ^2", "when_full: ^wait", "delivery: ^unicast", "prefetch: ^1",
        "release_after: ^1s", "on_restart: ^discard", "buffer_size: ^8KiB"}) {
    expect_option_mistake(std::string{"kind: state, "} + option, "a state channel");
  }
  expect_option_mistake("kind: blocking, when_full: ^overwrite", "a blocking channel");
  expect_channel_mistake("c: {from: [p.out, ^q.out], to: a.in, kind: state}", "2 writers");
  expect_channel_mistake("c: {from: p.out, to: [a.in, ^b.in], kind: state, realtime: reader}",
                         "one reader");
  expect_channel_mistake("c: {clients: p.link, server: q.link, kind: ^state}", "service calls");
}

TEST(Rules, NameBothPlacesOfAConflict) {
  const std::string types = Checked{R"(components:
  a: {kind: k, outputs: {out: arm.Imu}}
  b: {kind: k, inputs: {in: arm.Pose}}
channels: {c: {from: a.out, to: b.in}})"}
                                .said();
  EXPECT_THAT(types, HasSubstr("4:12: error: channel 'c' joins ports of different types"));
  EXPECT_THAT(types, HasSubstr("2:31: note: 'a.out'"));
  EXPECT_THAT(types, HasSubstr("3:29: note: 'b.in'"));
  const std::string options =
      Checked{four_ends + "  c: {from: p.out, to: a.in,\n    kind: state,\n    capacity: 3}"}
          .said();
  EXPECT_THAT(options, HasSubstr("10:15: error"));
  EXPECT_THAT(options, HasSubstr("9:11: note"));
}

TEST(Rules, WantALargeLaneWrittenOut) {
  const std::string channel = "c: {from: p.out, to: a.in, max_size: 1MiB";
  expect_channel_mistake("^" + channel + "}", "write out 'capacity' or 'buffer_size'");
  EXPECT_NO_THROW(plan_of(four_ends + "  " + channel + ", capacity: 256}"));
  EXPECT_NO_THROW(plan_of(four_ends + "  " + channel + ", buffer_size: 32MiB}"));
  expect_channel_mistake("^" + channel + ", capacity: 1000000000}", "no machine");
}

TEST(Rules, RefuseComponentsAndMethodsThatCannotRun) {
  expect_mistake("components: {^c: {}}", "has no kind");
  expect_mistake("components: {^a.b: {kind: k}}", "has a dot");
  expect_component_mistake("kind: k, inputs: {^in: }", "needs a type");
  expect_component_mistake("kind: ^takt/ticker", "every");
  expect_component_mistake("kind: takt/read_lines, outputs: {out: ^bytes}", "has type 'text'");
  expect_component_mistake("kind: external, thread: ^t", "external");
  expect_method_mistake("poll: {every: ^10}", "has no unit");
  expect_method_mistake("imu: {every: ^1ms}", "runs on the messages");
  expect_method_mistake("poll: {every: 1ms, at: ^2ms}", "'starting'");
  expect_method_mistake("poll: {at: ^[1s, 1000ms]}", "twice");
  expect_method_mistake("poll: {every: 1ms, starting: 2s, until: ^1s}", "never runs");
  expect_method_mistake("imu: {start_by: ^2ms, finish_by: 1ms}", "later than");
  expect_mistake("threads: {t: {priority: ^100}}\ncomponents: {c: {kind: k, thread: t}}",
                 "1 to 99");
}

TEST(Rules, RefuseASleepingStrategyOnlyWhereItHoldsUpOthers) {
  EXPECT_NO_THROW(plan_of("components: {c: {kind: k, inputs: {a: {type: text, retry: sleep}}}}"));
  expect_component_mistake("kind: k, inputs: {a: {type: text, retry: ^Backoff}, b: text}",
                           "hold up method 'c.b'");
}

TEST(Rules, RefuseACycleOfWaitingChannels) {
  const std::string ring = R"(components:
  a: {kind: k, inputs: {in: text}, outputs: {out: text}}
  b: {kind: takt/relay}
channels:
  there: {from: a.out, to: b.in, when_full: ^wait}
  back: {from: b.out, to: a.in, when_full: wait})";
  expect_mistake(ring, "'there' -> 'back' -> 'there'");
  const std::string text = std::string{ring}.erase(ring.find('^'), 1);
  EXPECT_NO_THROW(plan_of(text, {"channels.back.when_full=reject"}));
  EXPECT_NO_THROW(plan_of(text, {"components.a.methods.in.sends={}"}));
}

TEST(Rules, KeepLocksAwayFromPrioritiesAndOtherProcesses) {
  const std::string pair =
      "components:\n  a: {kind: k, outputs: {out: text}}\n  b: {kind: takt/write_lines, ";
  const std::string channel = "}\nchannels: {c: {from: a.out, to: b.in, kind: ^blocking}}\n";
  expect_mistake(pair + "process: other" + channel, "crosses processes");
  expect_mistake(pair + "thread: t" + channel + "threads: {t: {priority: 9}}", "has a priority");
  expect_mistake("threads: {t: {}}\n" + pair + "thread: t}\n  c: {kind: k, process: p, thread: ^t}",
                 "both process");
}

TEST(Rules, WantAPolicyWhereARemoteConsumerCouldHoldBackOthers) {
  const std::string text = four_ends + "  c: {from: p.out, to: [a.in, b.in]}";
  const std::string moved = "components.b.process=viewer";
  EXPECT_THAT(Checked(text, {moved}).said(), HasSubstr("error: channel 'c' needs 'when_full'"));
  EXPECT_NO_THROW(plan_of(text));
  EXPECT_NO_THROW(plan_of(text, {moved, "channels.c.when_full=reject"}));
  EXPECT_NO_THROW(plan_of(text, {moved, "components.b.inputs.in.when_full=overwrite"}));
  EXPECT_NO_THROW(plan_of(text, {moved, "channels.c.kind=state"}));
}

std::string two_nodes(const std::string& nodes) {
  return "nodes: {" + nodes + R"(}
processes: {drive: {node: rover}, main: {node: base}}
threads: {control: {priority: 80}}
components:
  stick: {kind: k, outputs: {out: double}}
  motor: {kind: k, inputs: {in: double}, process: drive, thread: control}
channels: {speed: {from: stick.out, to: motor.in}})";
}

TEST(Rules, RefuseLinksThatAreOpenOrImpossible) {
  const std::string tls = "tls: {ca: ca.pem, cert: c.pem, key: c.key}";
  expect_mistake(two_nodes("rover: {address: ^'10.0.0.2:1'}, base: {}"), "insecure: true");
  expect_mistake(two_nodes("rover: {address: 'localhost:1', listen: ^'[::]:1'}, base: {}"),
                 "not loopback");
  expect_mistake(two_nodes("^rover: {}, base: {}"), "neither has an address");
  expect_mistake(two_nodes("rover: {address: 'rover:1', " + tls + "}, ^base: {}"), "both ends");
  expect_mistake(two_nodes("rover: {address: '[::1]:1'}, base: {address: ^'[::1]:1'}"),
                 "same address");
  for (const char* address :
       {"127.0.0.1", "127.0.0.1:0", "127.0.0.1:65536", "::1:7400", "300.1.1.1:1", "a b:1"}) {
    expect_mistake(two_nodes(std::string{"base: {}, rover: {address: ^'"} + address + "'}"),
                   address[0] == '1' ? "port" : "neither");
  }
  expect_mistake("nodes: {a: {}, b: {}}\ncomponents: {^c: {kind: k}}", "on no node");
  const detail::Plan plan =
      plan_of(two_nodes("rover: {address: 'rover:1', " + tls + "}, base: {" + tls + "}"));
  EXPECT_EQ(plan.nodes.at(0).tls->ca, "/systems/ca.pem");
}

TEST(Rules, WarnOfRemoteEventsThatNeverExpire) {
  const std::string text = two_nodes("rover: {address: '10.0.0.2:1', insecure: true}, base: {}");
  EXPECT_THAT(Checked{text}.said(),
              HasSubstr("warning: after an outage, old events on channel 'speed'"));
  EXPECT_EQ(Checked(text, {"channels.speed.expire_after=50ms"}).said(), "");
}

TEST(Rules, WarnOfAPortThatNoChannelUses) {
  const Checked checked{"components: {c: {kind: k, outputs: {out: text}}}"};
  EXPECT_FALSE(checked.diagnostics.has_errors());
  EXPECT_THAT(checked.said(), HasSubstr("1:37: warning: output 'c.out' is unused"));
}

TEST(Rules, RefuseAPathWhoseChannelsDoNotFollowEachOther) {
  expect_channel_mistake(
      "c: {from: p.out, to: a.in}\n  d: {from: q.out, to: b.in}\npaths: {x: {through: [c, ^d]}}",
      "no component receives from 'c' and sends on 'd'");
}

}  // namespace
}  // namespace takt::test
