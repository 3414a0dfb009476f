#include "connection.hpp"

#include <fmt/format.h>

#include <chrono>
#include <stdexcept>
#include <utility>
#include <vector>

#include <takt/config/detail/scalars.hpp>
#include <takt/core/detail/text.hpp>

#include "own_socket.hpp"

namespace takt::detail::nats {
namespace {

// In milliseconds.
constexpr std::int64_t redial_wait = 250;
constexpr std::int64_t ping_interval = 2000;
constexpr std::int64_t write_deadline = 2000;
constexpr std::int64_t jetstream_wait = 1000;

constexpr auto complaint_interval = std::chrono::seconds{2};

}  // namespace

std::string last_error(natsStatus status) {
  const char* const text = nats_GetLastError(nullptr);
  std::string_view cause = text != nullptr && *text != '\0' ? text : natsStatus_GetText(status);
  if (const std::size_t place = cause.find("): ");
      cause.starts_with('(') && place != std::string_view::npos) {
    cause.remove_prefix(place + 3);  // The library's own file and line.
  }
  return terminal_safe(cause);
}

Connection::Connection(BrokerSettings settings, const std::string& client_name, Tally& counts,
                       BridgeContext& running)
    : broker{std::move(settings)},
      context{running},
      tally{counts},
      refusals_{broker.tls.has_value()},
      next_complaint_{after(Clock{}.now(), complaint_interval)} {
  natsOptions* options = nullptr;
  expect(natsOptions_Create(&options), "cannot start the client library");
  options_.reset(options);
  std::vector<const char*> urls;
  urls.reserve(broker.urls.size());
  for (const std::string& url : broker.urls) {
    urls.push_back(url.c_str());
  }
  expect(natsOptions_SetServers(options, urls.data(), static_cast<int>(urls.size())), "bad 'urls'");
  natsOptions_SetName(options, client_name.c_str());
  natsOptions_SetMaxReconnect(options, -1);
  natsOptions_SetReconnectWait(options, redial_wait);
  natsOptions_SetPingInterval(options, ping_interval);
  natsOptions_SetWriteDeadline(options, write_deadline);
  natsOptions_UseGlobalMessageDelivery(options, true);
  // Without a handler, errors would be printed.
  natsOptions_SetErrorHandler(
      options, [](natsConnection*, natsSubscription*, natsStatus, void*) {}, nullptr);
  set_up_login(*this, options);
}

bool Connection::dial() {
  const Time began = Clock{}.now();
  if (began < next_dial_) {
    return false;
  }
  natsConnection* connection = nullptr;
  const natsStatus status = natsConnection_Connect(&connection, options_.get());
  connection_.reset(connection);
  if (status != NATS_OK) {
    const std::string cause = last_error(status);
    if (const char* const refusal = refusals_.judge(status, cause, Clock{}.now() - began)) {
      fail(fmt::format("{}: {}", refusal, cause));
    }
    next_dial_ = after(Clock{}.now(), std::chrono::milliseconds{redial_wait});
    if (Clock{}.now() >= next_complaint_) {
      complain(status == NATS_NO_SERVER ? "waiting for a server"
                                        : "waiting for a server: " + cause);
    }
    return false;
  }
  jsOptions jetstream_options;
  jsOptions_Init(&jetstream_options);
  jetstream_options.Wait = jetstream_wait;
  jsCtx* jetstream = nullptr;
  expect(natsConnection_JetStream(&jetstream, connection, &jetstream_options),
         "cannot use JetStream");
  jetstream_.reset(jetstream);
  for (const auto& action : std::exchange(waiting_, {})) {
    action();
  }
  return true;
}

void Connection::refresh() {
  if (!connection_ && !dial()) {
    return;
  }
  const natsConnStatus status = natsConnection_Status(get());
  const bool connected = status == NATS_CONN_STATUS_CONNECTED;
  const Time now = Clock{}.now();
  if (connected == up_ && status != NATS_CONN_STATUS_CLOSED && now < next_complaint_) {
    return;
  }
  next_complaint_ = after(now, complaint_interval);
  // The error's own text is not read: the library's threads may be writing it.
  const char* text = nullptr;
  const natsStatus error = natsConnection_GetLastError(get(), &text);
  const std::string cause = error != NATS_OK ? fmt::format(": {}", natsStatus_GetText(error)) : "";
  if (status == NATS_CONN_STATUS_CLOSED) {
    fail("the server has refused this client" + cause);
  }
  natsStatistics* statistics = nullptr;
  natsStatistics_Create(&statistics);
  const Owned<natsStatistics, natsStatistics_Destroy> owner{statistics};
  std::uint64_t reconnects = 0;
  natsConnection_GetStats(get(), statistics);
  natsStatistics_GetCounts(statistics, nullptr, nullptr, nullptr, nullptr, &reconnects);
  const bool redialled = std::exchange(reconnects_, reconnects) != reconnects;
  if (connected && (!up_ || redialled)) {
    ++generation_;
    ++tally.connections;
    add_own_socket(get(), closed_on_fork_);
    if (!last_complaint_.empty()) {
      complain("connected");
    }
  } else if (!connected) {
    complain("the connection is lost; redialling" + cause);
  } else if (error == NATS_NOT_PERMITTED && has_spoken_of_clocks_) {
    if (std::exchange(keeps_deadlines_, false)) {
      complain(
          "the server does not allow this client a subject, so calls go on without deadlines, and "
          "one that has timed out may still run; allow it to publish to _INBOX.>");
    }
  } else if (error == NATS_NOT_PERMITTED) {
    fail("the server does not allow this client a subject" + cause);
  }
  up_ = connected;
}

bool Connection::publish(const Message& message) {
  const natsStatus status = natsConnection_PublishMsg(get(), message.get());
  if (status == NATS_MAX_PAYLOAD && natsConnection_GetMaxPayload(get()) > 0) {
    fail(
        fmt::format("a message of {} on {} is over the server's limit of {}, headers included; "
                    "raise its max_payload",
                    format_size(message.payload().size()), message.subject(),
                    format_size(static_cast<std::size_t>(natsConnection_GetMaxPayload(get())))));
  }
  return status == NATS_OK;
}

bool Connection::publish_about_clock(const Message& message) {
  // A refusal should be noticed while the first call can still be served.
  if (!std::exchange(has_spoken_of_clocks_, true)) {
    next_complaint_ = after(Clock{}.now(), std::chrono::milliseconds{20});
  }
  return publish(message);
}

void Connection::complain(const std::string& line) {
  if (std::exchange(last_complaint_, line) != line) {
    context.log(fmt::format("broker {}: {}", quote(broker.name), line));
  }
}

void Connection::fail(const std::string& reason) const {
  throw std::runtime_error{fmt::format("broker {}: {}", quote(broker.name), reason)};
}

void Connection::expect(natsStatus status, const std::string& what) const {
  if (status != NATS_OK) {
    fail(fmt::format("{}: {}", what, natsStatus_GetText(status)));
  }
}

}  // namespace takt::detail::nats
