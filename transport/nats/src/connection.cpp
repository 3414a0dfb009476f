#include "connection.hpp"

#include <fmt/core.h>

#include <chrono>
#include <fstream>
#include <mutex>
#include <stdexcept>
#include <utility>
#include <vector>

#include <takt/config/detail/scalars.hpp>
#include <takt/config/detail/text.hpp>

#include "subjects.hpp"

namespace takt::detail::nats {
namespace {

// In milliseconds.
constexpr std::int64_t redial_wait = 250;
constexpr std::int64_t ping_interval = 2000;
constexpr std::int64_t write_deadline = 2000;
constexpr std::int64_t jetstream_wait = 1000;

constexpr auto complaint_interval = std::chrono::seconds{2};

}  // namespace

Connection::Connection(const BrokerPlan& plan, const std::string& client_name, Hooks own_hooks)
    : broker{plan},
      hooks{std::move(own_hooks)},
      next_complaint_{after(Clock{}.now(), complaint_interval)} {
  natsOptions* options = nullptr;
  expect(natsOptions_Create(&options), "cannot start the client library");
  const Owned<natsOptions, natsOptions_Destroy> owner{options};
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
  // With a handler here the first dial does not block. Without the other, errors would be printed.
  natsOptions_SetRetryOnFailedConnect(options, true, [](natsConnection*, void*) {}, nullptr);
  natsOptions_SetErrorHandler(
      options, [](natsConnection*, natsSubscription*, natsStatus, void*) {}, nullptr);
  secure(options);

  natsConnection* connection = nullptr;
  const natsStatus status = natsConnection_Connect(&connection, options);
  connection_.reset(connection);
  expect(status == NATS_NOT_YET_CONNECTED ? NATS_OK : status, "cannot connect");
  jsOptions jetstream_options;
  jsOptions_Init(&jetstream_options);
  jetstream_options.Wait = jetstream_wait;
  jsCtx* jetstream = nullptr;
  expect(natsConnection_JetStream(&jetstream, connection, &jetstream_options),
         "cannot use JetStream");
  jetstream_.reset(jetstream);
}

void Connection::secure(natsOptions* options) const {
  if (broker.tls) {
    const auto& [ca, cert, key] = *broker.tls;
    expect(natsOptions_SetSecure(options, true), "cannot use TLS");
    // The library trusts the machine's own authorities unless it is given others.
    if (!ca.empty()) {
      expect(natsOptions_LoadCATrustedCertificates(options, ca.c_str()),
             "cannot load " + ca.string());
    }
    if (!cert.empty()) {
      expect(natsOptions_LoadCertificatesChain(options, cert.c_str(), key.c_str()),
             "cannot load " + cert.string());
    }
  }
  if (!broker.credentials.empty()) {
    if (!std::ifstream{broker.credentials}) {
      fail("cannot read " + broker.credentials.string());
    }
    expect(natsOptions_SetUserCredentialsFromFiles(options, broker.credentials.c_str(), nullptr),
           "bad 'credentials'");
  }
  if (!broker.user.empty()) {
    expect(natsOptions_SetUserInfo(options, broker.user.c_str(), broker.password.c_str()),
           "bad 'user'");
  }
  if (!broker.token.empty()) {
    expect(natsOptions_SetToken(options, broker.token.c_str()), "bad 'token'");
  }
}

void Connection::refresh() {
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
    ++tally.connections;
    if (!last_complaint_.empty()) {
      complain("connected");
    }
  } else if (!connected) {
    complain((generation() == 0 ? "waiting for a server" : "the connection is lost; redialling") +
             cause);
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

void Connection::complain(const std::string& line) {
  if (std::exchange(last_complaint_, line) != line) {
    hooks.log(fmt::format("broker {}: {}", quote(broker.name), line));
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

/// The library's thread may still hold it after the subscription has ended.
struct Mailbox::Shared {
  std::mutex mutex;
  std::deque<Message> messages;
  std::size_t limit = 0;
  std::function<void()> wake;
};

Mailbox::Mailbox(Connection& connection, std::size_t limit, const std::string& subject,
                 const char* queue_group)
    : inbox_{"_INBOX." + random_name() + "."}, shared_{std::make_shared<Shared>()} {
  const std::scoped_lock lock{shared_->mutex};
  shared_->limit = limit;
  shared_->wake = connection.hooks.wake;
  const natsMsgHandler deliver = [](natsConnection*, natsSubscription*, natsMsg* raw,
                                    void* closure) {
    Message message{raw};
    Shared& shared = **static_cast<std::shared_ptr<Shared>*>(closure);
    const std::scoped_lock held{shared.mutex};
    if (shared.messages.size() < shared.limit) {
      shared.messages.push_back(std::move(message));
      if (shared.messages.size() == 1) {
        shared.wake();
      }
    }
  };
  auto closure = std::make_unique<std::shared_ptr<Shared>>(shared_);
  const std::string filter = subject.empty() ? inbox_ + ">" : subject;
  natsSubscription* made = nullptr;
  const natsStatus status =
      queue_group != nullptr
          ? natsConnection_QueueSubscribe(&made, connection.get(), filter.c_str(), queue_group,
                                          deliver, closure.get())
          : natsConnection_Subscribe(&made, connection.get(), filter.c_str(), deliver,
                                     closure.get());
  if (status != NATS_OK) {
    connection.refresh();  // It knows the cause if the server has refused this client.
    connection.fail(fmt::format("cannot subscribe to {}: {}", filter, natsStatus_GetText(status)));
  }
  subscription_.reset(made);
  natsSubscription_SetOnCompleteCB(
      made, [](void* done) { delete static_cast<std::shared_ptr<Shared>*>(done); },
      closure.release());
}

Mailbox::~Mailbox() {
  const std::scoped_lock lock{shared_->mutex};
  shared_->limit = 0;
  shared_->messages.clear();
}

std::deque<Message> Mailbox::take() {
  std::deque<Message> taken;
  const std::scoped_lock lock{shared_->mutex};
  taken.swap(shared_->messages);
  return taken;
}

}  // namespace takt::detail::nats
