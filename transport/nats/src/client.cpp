#include "client.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <csignal>
#include <mutex>
#include <thread>
#include <utility>

#include <takt/config/detail/scalars.hpp>
#include <takt/core/detail/text.hpp>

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

std::string client_name(const Deployment& deployment) {
  return fmt::format("takt {} {} {}", token_of(deployment.plan.name),
                     token_of(deployment.plan.nodes[deployment.node()].name),
                     token_of(deployment.instance));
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

Client::Client(BridgeContext& context, std::size_t broker, Tally& tally)
    : connection_{settings_of(context.deployment().plan, broker), client_name(context.deployment()),
                  tally, context} {
  give_up_unconfirmed("died");
  if (context.deployment().instance.size() > longest_instance_name) {
    connection_.fail(
        fmt::format("an instance's name may have {} bytes at most", longest_instance_name));
  }
}

Topic& Client::add_topic(std::size_t index, bridge::BridgedChannel& lanes) {
  const Deployment& deployment = connection_.context.deployment();
  Topic topic{connection_,
              deployment.plan,
              deployment.plan.channels[index],
              *deployment.channels[index].type,
              lanes,
              deployment.instance};
  return topics_.emplace(index, std::move(topic)).first->second;
}

void Client::make_flows() {
  for (const auto& [index, topic] : topics_) {
    if (!bridge::sends_from(topic.plan, topic.channel, connection_.context.deployment().node())) {
      add_readers(topic);
    } else if (!topic.channel.carries_calls()) {
      add_writers(topic);
    }
  }
}

/// `event` completes "when this process ...".
void Client::give_up_unconfirmed(const char* event) {
  if (const std::uint64_t left = connection_.tally.give_up_unconfirmed(); left > 0) {
    connection_.complain(
        fmt::format("{} messages were sent and not confirmed when this process {}, and may be lost",
                    left, event));
  }
}

void Client::add_writers(const Topic& topic) {
  const ChannelShape& shape = topic.lanes.wiring.shape();
  const std::size_t lanes = topic.is_addressed() ? shape.consumers.size() : 1;
  for (std::size_t producer = 0; producer < shape.producers; ++producer) {
    for (std::size_t lane = 0; lane < lanes && !is_remote_producer(shape, producer); ++lane) {
      flows_.push_back(
          (topic.channel.durable ? make_stream_writer : make_plain_writer)(topic, producer, lane));
    }
  }
}

void Client::add_readers(const Topic& topic) {
  const ChannelPlan& channel = topic.channel;
  if (topic.is_state()) {
    flows_.push_back(make_state_reader(topic));
    return;
  }
  for (std::size_t consumer = 0; consumer < channel.consumers.size(); ++consumer) {
    if (channel.shape.consumers[consumer].remote) {
      continue;
    }
    if (channel.role == ChannelRole::request) {
      flows_.push_back(make_answerer(topic, topics_.at(channel.partner)));
    } else if (channel.role == ChannelRole::reply) {
      flows_.push_back(make_caller(topics_.at(channel.partner), topic, consumer));
    } else {
      flows_.push_back((channel.durable ? make_stream_reader : make_plain_reader)(topic, consumer));
    }
  }
}

/// Better at the first connection_ than at the first large message.
void Client::check_sizes() const {
  const auto limit = static_cast<std::size_t>(natsConnection_GetMaxPayload(connection_.get()));
  for (const auto& [index, topic] : topics_) {
    if (const std::size_t largest = largest_message(topic.lanes.wiring.shape());
        limit > 0 && largest > limit) {
      connection_.fail(
          fmt::format("channel {} has messages of up to {}, and the server's limit is {}; lower "
                      "'max_size' or raise its max_payload",
                      quote(topic.channel.name), format_size(largest), format_size(limit)));
    }
  }
}

bool Client::poll() {
  const std::int64_t generation = connection_.generation();
  connection_.refresh();
  if (connection_.generation() != generation) {
    check_sizes();
  }
  bool progress = false;
  for (const FlowPointer& flow : flows_) {
    progress = flow->work(Clock{}.now()) || progress;
  }
  return progress;
}

Time Client::wait(std::vector<End*>& ends) {
  const Time now = Clock{}.now();
  Time due = after(now, up() ? look_while_up : look_while_down);
  for (const FlowPointer& flow : flows_) {
    due = std::min(due, flow->wait(ends, now));
  }
  return due;
}

void Client::stop() {
  std::ranges::for_each(flows_, &Flow::stop);
}

bool Client::drained() {
  return !up() || std::ranges::none_of(flows_, [](const FlowPointer& flow) {
    return flow->outgoing() == Status::ok;
  });
}

bool Client::has_more_to_send() {
  return std::ranges::any_of(
      flows_, [](const FlowPointer& flow) { return flow->outgoing() != Status::closed; });
}

void Client::close(Duration patience) {
  constexpr std::int64_t flush_milliseconds = 1000;
  stop();
  const Time deadline = after(Clock{}.now(), patience);
  while (!drained() && Clock{}.now() < deadline) {
    if (!poll()) {
      std::this_thread::sleep_for(std::chrono::milliseconds{1});
    }
  }
  std::ranges::for_each(flows_, &Flow::close);
  if (up()) {
    natsConnection_FlushTimeout(connection_.get(), flush_milliseconds);
  }
  if (connection_.generation() == 0) {
    connection_.complain("no server has answered during this run");
  }
  give_up_unconfirmed("ended");
}

}  // namespace takt::detail::nats
