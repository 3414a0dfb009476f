#include "puller.hpp"

#include <fmt/core.h>

#include "subjects.hpp"

namespace takt::detail::nats {
namespace {

constexpr Duration request_life = std::chrono::seconds{2};
constexpr Duration request_grace = std::chrono::seconds{1};
constexpr Duration temporary_life = std::chrono::seconds{30};
constexpr std::int64_t most_shared = 65536;

}  // namespace

Puller::Puller(const Topic& topic, Options options)
    : topic_{topic},
      options_{std::move(options)},
      deliveries_{topic.connection, 4 * options_.window + 16} {}

natsStatus Puller::add_consumer(jsConsumerInfo*& info, jsErrCode& code) const {
  jsConsumerConfig config;
  jsConsumerConfig_Init(&config);
  config.Durable = options_.name.c_str();
  config.FilterSubject = options_.filter.c_str();
  config.DeliverPolicy = options_.start;
  config.AckPolicy = options_.acknowledgement;
  config.AckWait = acknowledgement_wait.count();
  config.MaxAckPending =
      topic_.is_shared() ? most_shared : static_cast<std::int64_t>(options_.window);
  config.MaxWaiting = most_shared;
  config.InactiveThreshold = options_.temporary ? temporary_life.count() : 0;
  return js_AddConsumer(&info, topic_.connection.jetstream(), topic_.stream().c_str(), &config,
                        nullptr, &code);
}

bool Puller::find_consumer() {
  if (!topic_.ensure_stream()) {
    return false;
  }
  jsConsumerInfo* info = nullptr;
  jsErrCode code{};
  natsStatus status =
      js_GetConsumerInfo(&info, topic_.connection.jetstream(), topic_.stream().c_str(),
                         options_.name.c_str(), nullptr, &code);
  if (status == NATS_NOT_FOUND) {
    status = add_consumer(info, code);
  }
  const Owned<jsConsumerInfo, jsConsumerInfo_Destroy> owner{info};
  if (!topic_.succeeded(status, code, "set up a consumer")) {
    return false;
  }
  if (std::exchange(created_, info->Created) != info->Created) {
    progress_ = {static_cast<std::int64_t>(info->AckFloor.Stream),
                 static_cast<std::int64_t>(info->Delivered.Stream)};
    last_delivery_ = info->Delivered.Consumer == 0 ? 0 : -1;
  }
  return true;
}

void Puller::ask(std::size_t held, Time now) {
  Connection& connection = topic_.connection;
  if (stopped_ || !connection.up()) {
    return;
  }
  if (std::exchange(generation_, connection.generation()) != connection.generation() ||
      (found_ && now >= due_)) {
    found_ = false;
    due_ = now;
  }
  if (!found_) {
    if (now < due_) {
      return;
    }
    found_ = find_consumer();
    asked_ = 0;
    now = Clock{}.now();
    due_ = found_ ? never : after(now, retry_pause);
  }
  if (found_ && 2 * (held + asked_) <= options_.window) {
    const std::size_t count = options_.window - held - asked_;
    connection.publish(
        {fmt::format("$JS.API.CONSUMER.MSG.NEXT.{}.{}", topic_.stream(), options_.name),
         deliveries_.inbox().c_str(),
         fmt::format(R"({{"batch":{},"expires":{}}})", count, request_life.count())});
    asked_ += count;
    due_ = after(now, request_life + request_grace);
  }
}

std::deque<Pulled> Puller::take(Time now) {
  std::deque<Pulled> taken;
  for (Message& message : deliveries_.take()) {
    // $JS.ACK.[domain.account.]stream.consumer.deliveries.place.delivery.time.pending[.random]
    const std::vector<std::string_view> tokens = split(message.reply(), '.');
    if (tokens.size() >= 9) {
      const std::size_t at = tokens.size() == 9 ? 4 : 6;
      const std::int64_t delivery = leading_number(tokens[at + 2]);
      const bool follows = std::exchange(last_delivery_, delivery) + 1 == delivery;
      taken.push_back({std::move(message), leading_number(tokens[at + 1]),
                       leading_number(tokens[at]) > 1, follows});
      asked_ -= asked_ > 0 ? 1 : 0;
    } else if (message.status() == "408") {  // A request has run out.
      asked_ = 0;
    } else if (found_) {  // The consumer has gone, or has another leader.
      found_ = false;
      due_ = after(now, retry_pause);
    }
  }
  due_ = found_ && asked_ == 0 ? never : due_;
  return taken;
}

void Puller::answer(const std::string& reply, std::string_view verdict) const {
  if (topic_.connection.up()) {
    topic_.connection.publish({reply, nullptr, verdict});
  }
}

}  // namespace takt::detail::nats
