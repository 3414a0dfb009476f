#include "puller.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <takt/core/detail/text.hpp>

#include "subjects.hpp"

namespace takt::detail::nats {
namespace {

constexpr Duration request_life = std::chrono::seconds{2};
constexpr Duration request_grace = std::chrono::seconds{1};
constexpr Duration temporary_life = std::chrono::seconds{30};
/// While messages come in a stream, they wait this long for others to share a wake-up with.
constexpr Duration gathering_time = std::chrono::microseconds{500};
constexpr std::int64_t most_shared = 65536;

struct Receipt {
  std::int64_t deliveries = 0;  ///< Of this message.
  std::int64_t place = 0;
  std::int64_t delivery = 0;  ///< Among all of the consumer's.
  std::int64_t stored = 0;
};

/// `$JS.ACK.[domain.account.]stream.consumer.deliveries.place.delivery.time.pending[.random]`
std::optional<Receipt> read_receipt(std::string_view reply) {
  const auto tokens = std::ranges::count(reply, '.') + 1;
  if (tokens < 9) {
    return std::nullopt;
  }
  for (int skipped = tokens == 9 ? 4 : 6; skipped > 0; --skipped) {
    take_token(reply, '.');
  }
  const auto next = [&] { return leading_number(take_token(reply, '.')); };
  return Receipt{next(), next(), next(), next()};
}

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
  if (options_.start == js_DeliverNew && resume_after_) {
    config.DeliverPolicy = js_DeliverByStartSequence;
    config.OptStartSeq = static_cast<std::uint64_t>(*resume_after_) + 1;
  }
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
  if (const char* const filter = info->Config->FilterSubject;
      options_.filter != (filter != nullptr ? filter : "")) {
    topic_.connection.fail(fmt::format(
        "consumer {} of stream {} was made for another 'delivery' than channel {} has; delete it",
        options_.name, topic_.stream(), quote(topic_.channel.name)));
  }
  if (std::exchange(created_, info->Created) != info->Created) {
    progress_ = {static_cast<std::int64_t>(info->AckFloor.Stream),
                 static_cast<std::int64_t>(info->Delivered.Stream), created_};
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

std::vector<Pulled> Puller::take(Time now) {
  std::vector<Pulled> taken;
  std::vector<Message> messages = deliveries_.take();
  taken.reserve(messages.size());
  for (Message& message : messages) {
    if (const std::optional<Receipt> receipt = read_receipt(message.reply())) {
      const bool follows =
          std::exchange(last_delivery_, receipt->delivery) + 1 == receipt->delivery;
      taken.push_back(
          {std::move(message), receipt->place, receipt->deliveries > 1, follows, receipt->stored});
      asked_ -= asked_ > 0 ? 1 : 0;
    } else if (message.status() == "408") {  // One request has run out. Later ones still stand.
      const std::int64_t unmet = leading_number(message.header("Nats-Pending-Messages"));
      asked_ -= unmet > 0 ? std::min(asked_, static_cast<std::size_t>(unmet)) : asked_;
    } else if (found_) {  // The consumer has gone, or has another leader.
      found_ = false;
      due_ = after(now, retry_pause);
    }
  }
  due_ = found_ && asked_ == 0 ? never : due_;
  gather_until_ = taken.size() > 1 ? after(now, gathering_time) : gather_until_;
  return taken;
}

Time Puller::wait(Time now) {
  const std::size_t enough = now < gather_until_ ? std::min(asked_, options_.window / 8) : 0;
  if (deliveries_.wake_at(std::max<std::size_t>(enough, 1))) {
    return now;
  }
  return std::min(enough > 1 ? gather_until_ : never,
                  stopped_ || !topic_.connection.up() ? never : due_);
}

void Puller::answer(std::string_view reply, std::string_view verdict) const {
  if (!reply.empty() && topic_.connection.up()) {
    topic_.connection.publish({std::string{reply}, nullptr, verdict});
  }
}

}  // namespace takt::detail::nats
