#include <nats/nats.h>

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <future>
#include <stdexcept>
#include <string>
#include <utility>

#include <takt/takt.hpp>

#include "harness/session.hpp"
#include "harness/threads.hpp"
#include "support/nats_server.hpp"

// A failure is thrown, so that the server is ended and its store removed.

namespace takt::bench {
namespace {

constexpr std::uint64_t events_per_slice = 4096;
constexpr std::size_t event_size = 64;
constexpr int events_under_way = 1024;
constexpr std::chrono::seconds event_patience{20};

std::string numbered_event(std::uint64_t number) {
  std::string event = std::to_string(number);
  event.resize(event_size, ' ');
  return event;
}

/// Nanoseconds per event, with the two sides on a thread each.
template <class Send, class Receive>
Sample stream_events(std::uint64_t& next, const Send& send, const Receive& receive) {
  const std::uint64_t from = std::exchange(next, next + events_per_slice);
  const Stopwatch watch;
  auto sender = std::async(std::launch::async, send, from, next);
  receive(from, next);
  sender.get();
  return {watch.nanoseconds() / events_per_slice};
}

void expect_nats(natsStatus status) {
  if (status != NATS_OK) {
    throw std::runtime_error{std::string{"the bare client failed: "} + natsStatus_GetText(status)};
  }
}

/// Ids for de-duplication, confirmed publishing, and a durable consumer that acknowledges what it
/// has handled. The program ends soon after, so nothing is freed but messages.
class BareClient {
 public:
  explicit BareClient(const std::string& url) : producer_{jetstream_at(url)} {
    const char* subject = "bare";
    jsStreamConfig stream;
    jsStreamConfig_Init(&stream);
    stream.Name = subject;
    stream.Subjects = &subject;
    stream.SubjectsLen = 1;
    stream.MaxBytes = 64 << 20;
    expect_nats(js_AddStream(nullptr, producer_, &stream, nullptr, nullptr));
    jsConsumerConfig consumer;
    jsConsumerConfig_Init(&consumer);
    consumer.MaxAckPending = events_under_way;
    consumer.Durable = "reader";
    consumer.AckPolicy = js_AckAll;
    expect_nats(js_AddConsumer(nullptr, producer_, subject, &consumer, nullptr, nullptr));
    expect_nats(js_PullSubscribe(&consumer_, jetstream_at(url), subject, "reader", nullptr, nullptr,
                                 nullptr));
  }

  void send(std::uint64_t from, std::uint64_t to) const {
    for (; from < to; ++from) {
      const std::string id = std::to_string(from);
      jsPubOptions options;
      jsPubOptions_Init(&options);
      options.MsgId = id.c_str();
      expect_nats(
          js_PublishAsync(producer_, "bare", numbered_event(from).data(), event_size, &options));
    }
    expect_nats(js_PublishAsyncComplete(producer_, nullptr));
  }

  void receive(std::uint64_t from, std::uint64_t to) const {
    while (from < to) {
      natsMsgList list{};
      const auto wanted =
          static_cast<int>(std::min<std::uint64_t>(events_under_way / 2, to - from));
      expect_nats(natsSubscription_Fetch(&list, consumer_, wanted, 20'000, nullptr));
      for (int i = 0; i < list.Count; ++i) {
        if (std::string_view{natsMsg_GetData(list.Msgs[i]), event_size} != numbered_event(from++)) {
          throw std::runtime_error{"the bare client got a wrong event"};
        }
      }
      expect_nats(natsMsg_Ack(list.Msgs[list.Count - 1], nullptr));
      natsMsgList_Destroy(&list);
    }
  }

 private:
  static jsCtx* jetstream_at(const std::string& url) {
    natsConnection* connection = nullptr;
    expect_nats(natsConnection_ConnectTo(&connection, url.c_str()));
    jsOptions options;
    jsOptions_Init(&options);
    options.PublishAsync.MaxPending = events_under_way;
    options.PublishAsync.StallWait = 20'000;
    jsCtx* jetstream = nullptr;
    expect_nats(natsConnection_JetStream(&jetstream, connection, &options));
    return jetstream;
  }

  jsCtx* producer_;
  natsSubscription* consumer_ = nullptr;
};

System event_node(const std::string& name, const std::string& url, const char* node) {
  System system = System::build(
      {.name = name,
       .nodes = {{.name = "a"}, {.name = "b"}},
       .brokers = {{.name = "fleet", .urls = {url}}},
       .processes = {{.name = "a", .node = "a"}, {.name = "b", .node = "b"}},
       .components =
           {{.name = "a", .kind = "external", .process = "a", .outputs = {{"out", "text"}}},
            {.name = "b", .kind = "external", .process = "b", .inputs = {{"in", "text"}}}},
       .channels = {{.name = "events",
                     .from = {"a.out"},
                     .to = {"b.in"},
                     .capacity = events_under_way,
                     .max_size = event_size,
                     .when_full = WhenFull::wait,
                     .via = "fleet"}}},
      {.node = node});
  system.start();
  return system;
}

void measure_event_rate(Session& session) {
  if (!session.wants("64B")) {
    return;
  }
  test::NatsServer server;
  server.start();
  const std::string name = "fleet-rate-" + std::to_string(server.id());
  System producer = event_node(name, server.url(), "a");
  System consumer = event_node(name, server.url(), "b");
  const auto send = [&](std::uint64_t from, std::uint64_t to) {
    for (Output<std::string> out = producer.output<std::string>("a.out"); from < to; ++from) {
      if (out.send(numbered_event(from), event_patience) != Status::ok) {
        throw std::runtime_error{"Takt could not send"};
      }
    }
  };
  const auto receive = [&](std::uint64_t from, std::uint64_t to) {
    Input<std::string> in = consumer.input<std::string>("b.in");
    for (std::string event; from < to; ++from) {
      if (in.receive(event, event_patience) != Status::ok || event != numbered_event(from)) {
        throw std::runtime_error{"Takt got a wrong event"};
      }
    }
  };
  const BareClient bare{server.url()};
  std::uint64_t next = 0;
  std::uint64_t next_bare = 0;
  const auto bare_slice = [&] {
    return stream_events(
        next_bare, [&](std::uint64_t from, std::uint64_t to) { bare.send(from, to); },
        [&](std::uint64_t from, std::uint64_t to) { bare.receive(from, to); });
  };
  session.compare({.name = "64B",
                   .takt = [&] { return stream_events(next, send, receive); },
                   .peers = {{"NATS C client", bare_slice}},
                   .targets = {faster(0.8)}});
}

const Registration fleet_rate{
    {.name = "fleet/rate",
     .title = "Events through JetStream",
     .text =
         "Time per event from one producer to one consumer, through one server on loopback with a "
         "file store. Both contenders publish with ids for de-duplication, keep up to 1,024 events "
         "under way, and acknowledge handled events in batches. No thread is pinned.",
     .run = measure_event_rate}};

}  // namespace
}  // namespace takt::bench
