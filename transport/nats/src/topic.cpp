#include "topic.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <takt/core/detail/text.hpp>

#include "subjects.hpp"

namespace takt::detail::nats {
namespace {

std::string base_name(const Topic& topic) {
  return fmt::format("takt-{}-{}", label_of(topic.plan.name), label_of(topic.channel.name));
}

/// A bucket is a stream of a certain form. It is made here as one, to learn why if that fails.
natsStatus add_stream(const Topic& topic, jsErrCode& code) {
  const std::string name = topic.stream();
  const std::string subjects = topic.root() + ".>";
  const char* subject_list = subjects.c_str();
  jsStreamConfig config;
  jsStreamConfig_Init(&config);
  config.Name = name.c_str();
  config.Description = topic.channel.type.c_str();
  config.Subjects = &subject_list;
  config.SubjectsLen = 1;
  config.MaxBytes = static_cast<std::int64_t>(topic.connection.broker.stream_size);
  config.Replicas = topic.connection.broker.replicas;
  config.AllowDirect = true;
  if (topic.is_shared()) {
    config.Retention = js_WorkQueuePolicy;
    config.Discard = js_DiscardNew;
  } else if (topic.is_state()) {
    config.MaxMsgsPerSubject = 1;
    config.Discard = js_DiscardNew;
    config.AllowRollup = true;
    config.DenyDelete = true;
  }
  return js_AddStream(nullptr, topic.connection.jetstream(), &config, nullptr, &code);
}

}  // namespace

Wiring* Topic::checkpoint(std::size_t number) const {
  const auto found = checkpoints.find(number);
  return found != checkpoints.end() ? found->second : nullptr;
}

bool Topic::has_finished(std::size_t consumer) const {
  return connection.context.has_finished(plan.ports[channel.consumers[consumer]].component);
}

std::size_t Topic::window() const {
  // Well within the stream, or it could drop a message before its successors can vouch for it.
  const std::size_t bytes = std::min(std::size_t{16} << 20, connection.broker.stream_size / 4);
  constexpr std::size_t subject_and_headers = 256;
  return std::clamp<std::size_t>(
      bytes / (largest_message(lanes.wiring.shape()) + subject_and_headers), 4, 1024);
}

std::string Topic::root() const {
  return is_state() ? "$KV." + base_name(*this)
                    : fmt::format("takt.{}.{}", token_of(plan.name), token_of(channel.name));
}

std::string Topic::destination(std::size_t consumer, std::string_view of_instance) const {
  return is_addressed() ? fmt::format("{}.{}.{}", root(), port_token(channel.consumers[consumer]),
                                      token_of(of_instance))
                        : root();
}

std::string Topic::port_token(std::size_t port) const {
  return token_of(plan.owner(port).name) + "/" + token_of(plan.ports[port].name);
}

std::string Topic::stream() const {
  return (is_state() ? "KV_" : "") + base_name(*this);
}

bool Topic::ensure_stream() const {
  jsStreamInfo* info = nullptr;
  jsErrCode code{};
  const natsStatus status =
      js_GetStreamInfo(&info, connection.jetstream(), stream().c_str(), nullptr, &code);
  const Owned<jsStreamInfo, jsStreamInfo_Destroy> owner{info};
  if (status == NATS_NOT_FOUND) {
    const natsStatus added = add_stream(*this, code);
    // Another node may have made it in the same moment.
    if (code == JSStreamSubjectOverlapErr &&
        js_GetStreamInfo(&info, connection.jetstream(), stream().c_str(), nullptr, nullptr) ==
            NATS_OK) {
      jsStreamInfo_Destroy(info);
      return ensure_stream();
    }
    return succeeded(added, code, "make the stream");
  }
  if (status == NATS_OK && !is_state() &&
      ((info->Config->Retention == js_WorkQueuePolicy) != is_shared() ||
       (!is_shared() && !info->Config->AllowDirect))) {
    connection.fail(fmt::format(
        "stream {} exists, but does not suit channel {}, which needs {}; delete it", stream(),
        quote(channel.name), is_shared() ? "a work queue" : "limits retention and direct access"));
  }
  return succeeded(status, code, "find the stream");
}

bool Topic::succeeded(natsStatus status, jsErrCode code, const char* action) const {
  if (status == NATS_OK) {
    connection.has_had_jetstream = true;
    return true;
  }
  const std::string cause = code != 0 ? last_error(status) : natsStatus_GetText(status);
  const std::string line =
      fmt::format("cannot {} for channel {}: {}{}", action, quote(channel.name), cause,
                  status == NATS_NO_RESPONDERS ? "; is JetStream enabled (nats-server -js)?" : "");
  // A server that is being stopped ends JetStream before it hangs up, and one that has just started
  // may let a client in before it has enabled JetStream for the account.
  const bool passing = connection.has_had_jetstream &&
                       (code == JSNotEnabledErr || code == JSNotEnabledForAccountErr);
  for (const jsErrCode lasting :
       {JSNotEnabledErr, JSNotEnabledForAccountErr, JSStreamInvalidConfig,
        JSStreamReplicasNotSupportedErr, JSStorageResourcesExceededErr, JSStreamSubjectOverlapErr,
        JSMaximumStreamsLimitErr, JSMaximumConsumersLimitErr, JSConsumerNameTooLongErr,
        JSConsumerWQMultipleUnfilteredErr}) {
    if (code == lasting && !passing) {
      connection.fail(line);
    }
  }
  connection.complain(line + "; trying again");
  return false;
}

}  // namespace takt::detail::nats
