// The values that describe a system and report on it.

#include <gtest/gtest.h>

#include <chrono>
#include <map>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

#include <takt/config/error.hpp>
#include <takt/config/period.hpp>
#include <takt/config/setting.hpp>
#include <takt/config/spec.hpp>
#include <takt/config/value.hpp>
#include <takt/runtime/component.hpp>
#include <takt/runtime/report.hpp>
#include <takt/runtime/service.hpp>
#include <takt/runtime/system.hpp>
#include <takt/topology/instance.hpp>

#include "expectations.hpp"

namespace {

using namespace std::chrono_literals;
using namespace takt;

static_assert(numbered(Idle::sleep, Idle::spin));
static_assert(numbered(Stamps::clock, Stamps::data));
static_assert(numbered(Restart::never, Restart::on_failure));
static_assert(numbered(Value::Kind::null, Value::Kind::scalar, Value::Kind::list, Value::Kind::map,
                       Value::Kind::faulty));
static_assert(numbered(Fault::Kind::late_start, Fault::Kind::deadline_miss, Fault::Kind::overrun,
                       Fault::Kind::skipped, Fault::Kind::silence));
static_assert(numbered(Peer::Kind::process, Peer::Kind::node, Peer::Kind::broker));

static_assert(Period{}.span == 0s && Period{}.count == 1 && Period{2ms}.hertz() == 500);
static_assert(hertz(3) == Period{1s, 3} && hertz(3).times(3) == 1s && hertz(3).periods_in(2s) == 6);

static_assert(std::is_same_v<Name, Setting<std::string>>);
static_assert(std::is_same_v<Params, std::vector<Entry>>);
static_assert(std::is_base_of_v<std::runtime_error, ConfigError>);
static_assert(std::is_base_of_v<std::runtime_error, RunError>);

/// Stands for a list of one name, or of one spec with that name. Specs have no operator==.
struct Marked {
  template <class Spec>
  operator std::vector<Spec>() const {
    return {Spec{mark}};
  }
  template <class Spec>
  bool operator==(const std::vector<Spec>& list) const {
    if constexpr (std::is_same_v<Spec, Name>) {
      return list.size() == 1 && *list[0] == mark;
    } else {
      return list.size() == 1 && *list[0].name == mark;
    }
  }
  const char* mark;
};

TEST(Specs, KeepTheirMembersInOrder) {
  EXPECT_MEMBERS(TlsSpec, (ca, "a"), (cert, "b"), (key, "c"));
  EXPECT_MEMBERS(ProcessSpec, (name, "a"), (node, "b"), (restart, Restart::on_failure),
                 (restart_limit, 2U), (gateway_thread, "c"));
  EXPECT_MEMBERS(ThreadSpec, (name, "a"), (cpu, 2), (priority, 3), (idle, Idle::spin),
                 (external, true), (wake_early, 1ms));
  EXPECT_MEMBERS(RetrySpec, (strategy, "a"), (limit, 1ms));
  EXPECT_MEMBERS(OutputSpec, (name, "a"), (type, "b"));
  EXPECT_MEMBERS(SendSpec, (output, "a"), (count, 2U));
  EXPECT_MEMBERS(PathSpec, (name, "a"), (through, Marked{"b"}), (within, 1ms));
  EXPECT_MEMBERS(ComponentSpec, (name, "a"), (kind, "b"), (thread, "c"), (process, "d"),
                 (required, true), (params, Marked{"e"}), (inputs, Marked{"f"}),
                 (outputs, Marked{"g"}), (methods, Marked{"h"}));
  EXPECT_MEMBERS(ChannelSpec, (name, "a"), (from, Marked{"b"}), (to, Marked{"c"}),
                 (between, Marked{"d"}), (clients, Marked{"e"}), (server, "f"),
                 (kind, ChannelKind::state), (delivery, Delivery::anycast),
                 (order, Order::timestamp), (reorder_window, 1ms), (stamps, Stamps::data),
                 (capacity, 2U), (prefetch, 3U), (max_size, 4U), (buffer_size, 5U),
                 (when_full, WhenFull::clear), (realtime, Realtime::reader), (release_after, 2ms),
                 (expire_after, 3ms), (on_restart, OnRestart::discard), (timed, true),
                 (priority, 6), (via, "g"), (durable, false));
  EXPECT_MEMBERS(SystemSpec, (name, "a"), (libraries, Marked{"b"}), (group, "c"), (drain, 1ms),
                 (nodes, Marked{"d"}), (brokers, Marked{"e"}), (processes, Marked{"f"}),
                 (threads, Marked{"g"}), (components, Marked{"h"}), (channels, Marked{"i"}),
                 (paths, Marked{"j"}), (directory, "k"));
}

TEST(Specs, KeepTheirNestedMembersInOrder) {
  const TlsSpec tls{"ca"};
  for (const NodeSpec& made :
       {NodeSpec{"a", "b", "c", tls, true, 1ms}, NodeSpec{.name = "a",
                                                          .address = "b",
                                                          .listen = "c",
                                                          .tls = tls,
                                                          .insecure = true,
                                                          .heartbeat = 1ms}}) {
    EACH(EXPECT_MEMBER, (name, "a"), (address, "b"), (listen, "c"), (tls->ca, "ca"),
         (insecure, true), (heartbeat, 1ms))
  }
  for (const BrokerSpec& made : {BrokerSpec{"a", {"b"}, tls, true, "c", "d", "e", "f", 2, 3U},
                                 BrokerSpec{.name = "a",
                                            .urls = {"b"},
                                            .tls = tls,
                                            .insecure = true,
                                            .credentials = "c",
                                            .user = "d",
                                            .password = "e",
                                            .token = "f",
                                            .replicas = 2,
                                            .stream_size = 3U}}) {
    EACH(EXPECT_MEMBER, (name, "a"), (urls.at(0), "b"), (tls->ca, "ca"), (insecure, true),
         (credentials, "c"), (user, "d"), (password, "e"), (token, "f"), (replicas, 2),
         (stream_size, 3U))
  }
  for (const InputSpec& made :
       {InputSpec{"a", "b", {"c"}, WhenFull::wait, 1ms}, InputSpec{.name = "a",
                                                                   .type = "b",
                                                                   .retry = {"c"},
                                                                   .when_full = WhenFull::wait,
                                                                   .expect_every = 1ms}}) {
    EACH(EXPECT_MEMBER, (name, "a"), (type, "b"), (retry.strategy, "c"),
         (when_full, WhenFull::wait), (expect_every, 1ms))
  }
  const std::vector<Duration> at{2ms};
  const std::vector<SendSpec> sends{{"b", 1U}};
  for (const MethodSpec& made :
       {MethodSpec{"a", 1ms, at, 3ms, 4ms, 5ms, 6ms, 7ms, sends}, MethodSpec{.name = "a",
                                                                             .every = hertz(1000),
                                                                             .at = at,
                                                                             .starting = 3ms,
                                                                             .until = 4ms,
                                                                             .start_by = 5ms,
                                                                             .finish_by = 6ms,
                                                                             .takes = 7ms,
                                                                             .sends = sends}}) {
    EACH(EXPECT_MEMBER, (name, "a"), (every->times(1), 1ms), (at, at), (starting, 3ms),
         (until, 4ms), (start_by, 5ms), (finish_by, 6ms), (takes, 7ms), (sends->at(0).output, "b"))
  }
  for (const Entry& made : {Entry{"a", "b"}, Entry{.name = "a", .value = "b"}}) {
    EACH(EXPECT_MEMBER, (name, "a"), (value.text, "b"))
  }
  static_assert(requires(SystemSpec system, ComponentSpec component, ChannelSpec channel) {
    component.origin = channel.origin = system.origin;
  });
}

TEST(Setting, IsAnOptionalWithAPosition) {
  const Setting<int> absent;
  const Setting<int> given = 2;
  const Setting<int> placed{3, Value{}.at};
  const Setting<int> beside{std::nullopt, given.at};
  EXPECT_TRUE(!absent.written() && !absent.faulty() && absent.value_or(1) == 1);
  EXPECT_TRUE(given.written() && *given == 2 && *placed == 3 && !beside.has_value());
}

TEST(Value, HoldsScalarsAsText) {
  EXPECT_EQ(Value{}.kind, Value::Kind::null);
  const Value list = Value::list({std::string{"a"}, "b", 0.5, Duration{5}, 2ms, true, -3});
  std::string texts;
  for (const Value& item : list.items) {
    EXPECT_EQ(item.kind, Value::Kind::scalar);
    texts += item.text + " ";
  }
  EXPECT_EQ(texts, "a b 0.5 5ns 2ms true -3 ");
  EXPECT_EQ(Value::map({{"key", list}}).entries.at(0).value.kind, Value::Kind::list);
}

TEST(RuntimeAggregates, KeepTheirMembersInOrder) {
  const int answer = 1;
  EXPECT_MEMBERS(Tick, (release, Time{1}), (index, 2U), (skipped, 3U));
  EXPECT_MEMBERS(Fault, (kind, Fault::Kind::silence), (source, "a"), (by, 1ms), (count, 2U));
  EXPECT_MEMBERS(Peer, (kind, Peer::Kind::broker), (name, "a"), (up, true));
  EXPECT_MEMBERS(Call, (status, Status::full), (id, 2U));
  EXPECT_MEMBERS(Reply<int>, (status, Status::ok), (id, 2U), (value, &answer));
  const std::vector<std::string> set{"d"};
  const auto log = [](std::string_view) {};
  for (const LoadOptions& made :
       {LoadOptions{"a", "b", "c", set, 1ms, true, log}, LoadOptions{.process = "a",
                                                                     .node = "b",
                                                                     .instance = "c",
                                                                     .set = set,
                                                                     .run_for = 1ms,
                                                                     .timed = true,
                                                                     .log = log}}) {
    EACH(EXPECT_MEMBER, (process, "a"), (node, "b"), (instance, "c"), (set, set), (run_for, 1ms),
         (timed, true))
    EXPECT_TRUE(made.log);
  }
}

TEST(Reports, KeepTheirMembersInOrder) {
  const std::map<std::string, std::int64_t> figures{{"a", 1}};
  EXPECT_MEMBERS(Percentiles, (count, 1U), (p50, 2ms), (p99, 3ms), (p999, 4ms), (max, 5ms));
  EXPECT_MEMBERS(ProcessReport, (node, "a"), (up, true), (starts, 2U));
  EXPECT_MEMBERS(LinkReport, (up, true), (figures, figures));
  const MethodReport method{"a", 1, 2, 3, 4, 5, 6, 7, {8}, {9}};
  for (const MethodReport& made : {method, MethodReport{.thread = "a",
                                                        .runs = 1,
                                                        .skipped = 2,
                                                        .late_starts = 3,
                                                        .deadline_misses = 4,
                                                        .overruns = 5,
                                                        .let_in = 6,
                                                        .silences = 7,
                                                        .start_delay = {8},
                                                        .run_time = {9}}}) {
    EACH(EXPECT_MEMBER, (thread, "a"), (runs, 1U), (skipped, 2U), (late_starts, 3U),
         (deadline_misses, 4U), (overruns, 5U), (let_in, 6U), (silences, 7U),
         (start_delay.count, 8U), (run_time.count, 9U))
  }
  const ChannelReport channel{{1}, "text", 2, {{"in", Counts{3}}}};
  for (const Report& made :
       {Report{"a", true, 1ms, {{"b", channel}}, {{"c", method}}, {{"d", {"e"}}}, {{"f", {true}}}},
        Report{.system = "a",
               .simulated = true,
               .elapsed = 1ms,
               .channels = {{"b", channel}},
               .methods = {{"c", method}},
               .processes = {{"d", {"e"}}},
               .links = {{"f", {true}}}}}) {
    EACH(EXPECT_MEMBER, (system, "a"), (simulated, true), (elapsed, 1ms),
         (channels.at("b").sent, 1U), (channels.at("b").type, "text"),
         (channels.at("b").capacity, 2U), (channels.at("b").consumers.at("in").sent, 3U),
         (methods.at("c").runs, 1U), (processes.at("d").node, "e"), (links.at("f").up, true))
    EXPECT_NE(to_json(made).find("\"elapsed_ns\""), std::string::npos);
  }
}

TEST(Errors, CarryTheirText) {
  EXPECT_NE(std::string{ConfigError{"wrong"}.what()}.find("wrong"), std::string::npos);
  EXPECT_NE(std::string{ConfigError("wrong", "mend").what()}.find("mend"), std::string::npos);
  EXPECT_STREQ(RunError{"failed"}.what(), "failed");
}

TEST(Instances, HaveNames) {
  EXPECT_EQ(instance_id(""), InstanceId::none);
  EXPECT_EQ(instance_name(instance_id("r17")), "r17");
}

}  // namespace
