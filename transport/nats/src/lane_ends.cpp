#include "lane_ends.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <stdexcept>
#include <utility>

#include <takt/core/detail/text.hpp>
#include <takt/topology/instance.hpp>

#include "subjects.hpp"

namespace takt::detail::nats {
namespace {

/// Unix time less the monotonic clock. Nodes share no link, so times cross by the wall clock.
Duration wall_offset() {
  return std::chrono::system_clock::now().time_since_epoch() - Clock{}.now().time_since_epoch();
}

}  // namespace

Outlet::Outlet(const Topic& topic, std::size_t producer, std::size_t consumer)
    : topic_{topic},
      consumer_{consumer},
      sender_{(topic.is_state() ? "" : topic.port_token(topic.channel.producers[producer]) + ".") +
              token_of(topic.instance)},
      tap_{topic.local.wiring->bridge_receiver(producer, consumer)},
      codec_{*topic.local.type} {}

bool Outlet::acquire() {
  const Status status = tap_->acquire();
  if (status == Status::unchanged) {
    tap_->release();
  }
  return status == Status::ok;
}

const std::string& Outlet::subject() {
  const InstanceId to = topic_.is_addressed() ? held().info.instance : InstanceId::none;
  std::string& subject = subjects_[to];
  if (subject.empty()) {
    subject = topic_.destination(consumer_, instance_name(to)) + "." + sender_;
  }
  return subject;
}

Message Outlet::make(const std::string& subject, const char* reply) {
  const MessageInfo& info = held().info;
  Message message{subject, reply, codec_.encode(held().bytes())};
  if (info.timed) {
    const Duration offset = wall_offset();
    message.set_header(sent_header, std::to_string(after(info.sent_at, offset).count()));
    if (const bool data = topic_.channel.stamps == Stamps::data;
        data || info.stamp != info.sent_at) {
      message.set_header(stamp_header,
                         std::to_string((data ? info.stamp : after(info.stamp, offset)).count()));
    }
  }
  if (held().deadline != never && topic_.connection.keeps_deadlines()) {
    message.set_header(deadline_header, std::to_string(held().deadline.count()));
  }
  if (info.missed > 0 && !topic_.is_state()) {
    message.set_header(missed_header, std::to_string(info.missed));
  }
  if (info.instance != InstanceId::none && !topic_.is_addressed()) {
    if (topic_.is_state() || topic_.is_shared()) {
      topic_.connection.fail(
          fmt::format("channel {} cannot address an instance: use broadcast or unicast events",
                      quote(topic_.channel.name)));
    }
    message.set_header(to_header, token_of(instance_name(info.instance)));
  }
  return message;
}

void Outlet::release() {
  tap_->release();
  ++topic_.connection.tally.messages_sent;
}

void Outlet::note_lost() const {
  const std::vector<ConsumerShape>& consumers = topic_.channel.shape.consumers;
  for (std::size_t i = 0; i < consumers.size(); ++i) {
    if (i == consumer_ || (consumers[i].carried_by == consumer_ && !topic_.is_shared())) {
      topic_.note_lost(i, 1);
    }
  }
}

Inlet::Inlet(const Topic& topic) : topic_{topic}, codec_{*topic.local.type} {
  for (const std::size_t port : topic.channel.producers) {
    producers_[topic.port_token(port)] = senders_.size();
    senders_.push_back(topic.local.wiring->sender(senders_.size()));
  }
}

/// A subject ends with the producer's port and its instance. Another client may leave those out.
Inlet::Origin Inlet::origin_of(std::string_view subject) {
  if (subject != last_subject_ && topic_.channel.role != ChannelRole::reply) {
    const std::string_view start = subject.substr(0, subject.rfind('.'));
    const auto producer = producers_.find(std::string{start.substr(start.rfind('.') + 1)});
    const std::string instance = name_of_token(subject.substr(subject.rfind('.') + 1));
    last_origin_ = {producer != producers_.end() ? producer->second : 0,
                    instance_id(std::string_view{instance}.substr(0, longest_instance_name))};
    last_subject_ = subject;
  }
  return last_origin_;
}

Inlet::Result Inlet::offer(const Message& message, std::size_t consumer, Marks marks) {
  const Result result = send(message, consumer, marks);
  topic_.note_lost(consumer, result == Result::skipped ? 1 : 0);
  return result;
}

Inlet::Result Inlet::send(const Message& message, std::size_t consumer, Marks marks) {
  if (const std::string_view to = message.header(to_header);
      !to.empty() && name_of_token(to) != topic_.instance) {
    return Result::skipped;
  }
  const Origin origin = origin_of(message.subject());
  marks.instance = origin.instance;
  marks.missed += static_cast<std::uint64_t>(
      std::max<std::int64_t>(leading_number(message.header(missed_header)), 0));
  if (const std::string_view sent = message.header(sent_header); !sent.empty()) {
    // A sender whose clock is ahead must not make its messages wait.
    marks.sent_at = std::min(after(Time{leading_number(sent)}, -wall_offset()), Clock{}.now());
  }
  if (const std::string_view stamp = message.header(stamp_header); !stamp.empty()) {
    const Time time{leading_number(stamp)};
    marks.stamp = topic_.channel.stamps == Stamps::data ? time : after(time, -wall_offset());
  }
  std::span<const std::byte> bytes;
  try {
    bytes = codec_.decode(message.payload());
  } catch (const std::runtime_error& error) {
    return discard(error.what());
  }
  const ConsumerSet to = ConsumerSet::of(consumer);
  const Status status = senders_[origin.producer]->send_bytes(
      bytes, topic_.is_state() ? Address{} : Address{&to}, marks);
  if (is_full(status)) {
    return Result::full;
  }
  if (status == Status::too_large) {
    return discard("it is longer than 'max_size'");
  }
  topic_.connection.tally.messages_received += status == Status::ok ? 1 : 0;
  return status == Status::ok ? Result::taken : Result::full;
}

Inlet::Result Inlet::discard(const std::string& reason) {
  ++topic_.connection.tally.discarded;
  if (!std::exchange(topic_.connection.has_discarded, true)) {
    topic_.connection.complain(
        fmt::format("a message on channel {} is discarded, and more are only counted: {}",
                    quote(topic_.channel.name), reason));
  }
  return Result::skipped;
}

}  // namespace takt::detail::nats
