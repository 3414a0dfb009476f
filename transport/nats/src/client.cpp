#include <takt/transport/nats/detail/client.hpp>

#include <fmt/format.h>
#include <openssl/crypto.h>

#include <algorithm>
#include <csignal>
#include <deque>
#include <mutex>
#include <thread>

#include <takt/config/detail/scalars.hpp>
#include <takt/core/detail/text.hpp>

#include "flow.hpp"
#include "subjects.hpp"

namespace takt::detail::nats {
namespace {

// The library says nothing to this thread when the connection comes or goes.
constexpr Duration look_while_up = std::chrono::milliseconds{200};
constexpr Duration look_while_down = std::chrono::milliseconds{20};

BrokerSettings settings_of(const Plan& plan, std::size_t broker) {
  Diagnostics none;
  return read_broker(plan, *plan.brokers[broker].spec, none);
}

}  // namespace

void start_library() {
  static std::once_flag once;
  std::call_once(once, [] {
    // The library makes the process ignore SIGPIPE, and any program that it starts would too.
    struct sigaction before{};
    sigaction(SIGPIPE, nullptr, &before);
    nats_Open(-1);  // A failure shows at the library's next use.
    sigaction(SIGPIPE, &before, nullptr);
  });
}

std::map<std::size_t, std::size_t> journal_sizes(const ChannelPlan& channel) {
  if (channel.shape.kind == ChannelKind::state) {
    return {{0, state_journal_bytes(channel)}};
  }
  std::map<std::size_t, std::size_t> sizes;
  for (std::size_t consumer = 0; consumer < channel.consumers.size(); ++consumer) {
    if (channel.durable && !channel.carries_calls() && !channel.shape.consumers[consumer].remote) {
      sizes[consumer] = stream_journal_bytes(channel);
    }
  }
  return sizes;
}

struct Client::Parts {
  Parts(const BrokerSettings& broker, const std::string& name, Tally& tally, Hooks hooks)
      : connection{broker, name, tally, std::move(hooks)} {}

  /// `event` completes "when this process ...".
  void give_up_unconfirmed(const char* event) {
    Tally& tally = connection.tally;
    if (const std::uint64_t left = tally.unconfirmed; left > 0) {
      tally.possibly_lost += left;
      tally.unconfirmed = 0;
      connection.complain(fmt::format(
          "{} messages were sent and not confirmed when this process {}, and may be lost", left,
          event));
    }
  }

  void add_writers(const Topic& topic) {
    const ChannelShape& shape = topic.local.wiring->shape();
    const std::size_t lanes = topic.is_addressed() ? shape.consumers.size() : 1;
    for (std::size_t producer = 0; producer < shape.producers; ++producer) {
      for (std::size_t lane = 0; lane < lanes && !is_remote_producer(shape, producer); ++lane) {
        flows.push_back((topic.channel.durable ? make_stream_writer : make_plain_writer)(
            topic, producer, lane));
      }
    }
  }

  void add_readers(const Topic& topic) {
    const ChannelPlan& channel = topic.channel;
    Inlet& inlet = inlets.emplace_back(topic);
    if (topic.is_state()) {
      flows.push_back(make_state_reader(topic, inlet));
      return;
    }
    for (std::size_t consumer = 0; consumer < channel.consumers.size(); ++consumer) {
      if (channel.shape.consumers[consumer].remote) {
        continue;
      }
      if (channel.role == ChannelRole::request) {
        flows.push_back(make_answerer(topic, topics.at(channel.partner), inlet));
      } else if (channel.role == ChannelRole::reply) {
        flows.push_back(make_caller(topics.at(channel.partner), topic, inlet, consumer));
      } else {
        flows.push_back(
            (channel.durable ? make_stream_reader : make_plain_reader)(topic, inlet, consumer));
      }
    }
  }

  /// Better at the first connection than at the first large message.
  void check_sizes() const {
    const auto limit = static_cast<std::size_t>(natsConnection_GetMaxPayload(connection.get()));
    for (const auto& [index, topic] : topics) {
      if (const std::size_t largest = largest_message(topic.local.wiring->shape());
          limit > 0 && largest > limit) {
        connection.fail(
            fmt::format("channel {} has messages of up to {}, and the server's limit is {}; lower "
                        "'max_size' or raise its max_payload",
                        quote(topic.channel.name), format_size(largest), format_size(limit)));
      }
    }
  }

  bool poll() {
    const std::int64_t generation = connection.generation();
    connection.refresh();
    if (connection.generation() != generation) {
      check_sizes();
    }
    bool progress = false;
    for (const FlowPointer& flow : flows) {
      progress = flow->work(Clock{}.now()) || progress;
    }
    return progress;
  }

  void disarm() {
    std::ranges::for_each(armed, &End::disarm);
    armed.clear();
  }

  Connection connection;
  std::map<std::size_t, Topic> topics;
  std::deque<Inlet> inlets;
  std::vector<FlowPointer> flows;
  std::vector<End*> armed;
};

Client::Client(const Plan& plan, std::size_t broker, std::size_t node, const std::string& instance,
               const std::map<std::size_t, LocalChannel>& channels, Tally& tally, Hooks hooks)
    : parts_{
          std::make_unique<Parts>(settings_of(plan, broker),
                                  fmt::format("takt {} {} {}", token_of(plan.name),
                                              token_of(plan.nodes[node].name), token_of(instance)),
                                  tally, std::move(hooks))} {
  parts_->give_up_unconfirmed("died");
  if (instance.size() > longest_instance_name) {
    parts_->connection.fail(
        fmt::format("an instance's name may have {} bytes at most", longest_instance_name));
  }
  for (const auto& [index, local] : channels) {
    parts_->topics.emplace(index,
                           Topic{parts_->connection, plan, plan.channels[index], local, instance});
  }
  for (const auto& [index, topic] : parts_->topics) {
    if (!sends_from(plan, topic.channel, node)) {
      parts_->add_readers(topic);
    } else if (!topic.channel.carries_calls()) {
      parts_->add_writers(topic);
    }
  }
}

Client::~Client() = default;

bool Client::work() {
  parts_->disarm();
  return parts_->poll();
}

Time Client::rest() {
  parts_->disarm();
  const auto wait = [this](std::vector<End*>& ends) {
    const Time now = Clock{}.now();
    Time due = after(now, up() ? look_while_up : look_while_down);
    for (const FlowPointer& flow : parts_->flows) {
      due = std::min(due, flow->wait(ends, now));
    }
    return due;
  };
  wait(parts_->armed);
  for (End* const end : parts_->armed) {
    parts_->connection.hooks.arm(*end);
  }
  if (parts_->poll()) {
    return Time::min();
  }
  // That last look may have changed what to wait for, without moving a message.
  std::vector<End*> wanted;
  const Time due = wait(wanted);
  return wanted == parts_->armed ? due : Time::min();
}

void Client::stop() {
  std::ranges::for_each(parts_->flows, &Flow::stop);
}

bool Client::drained() {
  return !up() || std::ranges::none_of(parts_->flows, [](const FlowPointer& flow) {
    return flow->outgoing() == Status::ok;
  });
}

bool Client::has_more_to_send() {
  return std::ranges::any_of(
      parts_->flows, [](const FlowPointer& flow) { return flow->outgoing() != Status::closed; });
}

void Client::close(Duration patience) {
  constexpr std::int64_t flush_milliseconds = 1000;
  stop();
  const Time deadline = after(Clock{}.now(), patience);
  while (!drained() && Clock{}.now() < deadline) {
    if (!work()) {
      std::this_thread::sleep_for(std::chrono::milliseconds{1});
    }
  }
  parts_->disarm();
  std::ranges::for_each(parts_->flows, &Flow::close);
  if (up()) {
    natsConnection_FlushTimeout(parts_->connection.get(), flush_milliseconds);
  }
  if (parts_->connection.generation() == 0) {
    parts_->connection.complain("no server has answered during this run");
  }
  parts_->give_up_unconfirmed("ended");
}

bool Client::up() const {
  return parts_->connection.up();
}

void keep_openssl_at_exit() {
  OPENSSL_init_crypto(OPENSSL_INIT_NO_ATEXIT, nullptr);
}

}  // namespace takt::detail::nats
