#include <algorithm>
#include <deque>

#include "acknowledgements.hpp"
#include "order.hpp"
#include "puller.hpp"
#include "subjects.hpp"

namespace takt::detail::nats {
namespace {

constexpr Duration handled_poll = std::chrono::milliseconds{5};

Puller::Options reader_options(const Topic& topic, std::size_t consumer) {
  if (topic.is_shared()) {
    return {.name = "workers", .window = jobs_held(topic.channel)};
  }
  const std::size_t port = topic.channel.consumers[consumer];
  const bool afresh = topic.channel.shape.on_restart == OnRestart::discard;
  return {.name = label_of(topic.plan.owner(port).name) + "-" +
                  label_of(topic.plan.ports[port].name) + "-" +
                  (afresh ? random_name() : label_of(topic.instance)),
          .filter = topic.is_addressed() ? topic.subjects_for(consumer) : "",
          .start = afresh ? js_DeliverNew : js_DeliverAll,
          .acknowledgement = js_AckAll,
          .window = topic.window(),
          .temporary = afresh};
}

/// Feeds one input from a stream, and acknowledges a message once the input has dealt with it.
///
/// Unless the channel is anycast, messages go on in the stream's order: if a delivery is lost, the
/// gap is read straight from the stream before anything later, and the server's own later
/// redelivery is dropped.
class StreamReader final : public Flow {
 public:
  StreamReader(const Topic& topic, std::size_t consumer)
      : topic_{topic},
        decoder_{topic, consumer},
        consumer_{consumer},
        puller_{topic, reader_options(topic, consumer)},
        acknowledgements_{topic, decoder_, consumer, puller_} {}

  bool work(Time now) override {
    std::vector<Pulled> pulled = puller_.take(now);
    bool progress = !pulled.empty();
    for (Pulled& one : pulled) {
      accept(std::move(one));
    }
    for (std::size_t i = 0; i < batch_size && !arrived_.empty() && !stopped_ && hand_over(now);
         ++i) {
      progress = true;
    }
    progress = (is_worth_acknowledging(now) && acknowledgements_.send()) || progress;
    if (acknowledgements_.input_has_left()) {
      stop();
      close();
    }
    if (topic_.is_shared() && now >= remind_at_) {
      answer_all("+WPI");
      remind_at_ = after(now, acknowledgement_wait / 4);
    }
    puller_.ask(held(), now);
    if (const auto found = puller_.take_progress()) {
      arrived_.clear();
      acknowledgements_.owe_to(found->created);
      accepted_ = std::max(found->acknowledged, acknowledgements_.last_place());
      pass(accepted_);
      doubtful_until_ = found->delivered;
    }
    return progress;
  }

  Time wait(std::vector<End*>& ends, Time now) override {
    if (held() == 0 || (arrived_.empty() && !topic_.connection.up())) {
      return puller_.wait(now);
    }
    // A signal for every message would cost the input a system call, so it is asked for only when
    // the flow stands still without it.
    if (!arrived_.empty() || 2 * held() > puller_.options().window) {
      decoder_.wait_for_room(ends);
    }
    return std::min(puller_.wait(now), after(now, handled_poll));
  }

  void stop() override {
    stopped_ = true;
    puller_.stop();
  }

  void close() override {
    acknowledgements_.send();
    // Jobs that stay in the lanes for a successor are not handed back.
    if (topic_.is_shared() && !topic_.connection.context.will_restart()) {
      answer_all("-NAK");
    }
    arrived_.clear();
    acknowledgements_.forget();
  }

 private:
  struct Arrival {
    Pulled pulled;
    std::optional<OrderCheck::Verdict> verdict;
  };

  std::size_t held() const { return arrived_.size() + acknowledgements_.owed(); }

  void pass(std::int64_t place) {
    place_ = place;
    puller_.resume_after(place);
  }

  void accept(Pulled pulled) {
    gap_ = gap_ || !pulled.follows;
    if (topic_.is_shared() ? pulled.repeated && acknowledgements_.is_recent(pulled.place)
                           : pulled.place <= accepted_) {
      ++topic_.connection.tally.duplicates;
      if (topic_.is_shared() ? !acknowledgements_.is_owed(pulled.place) : held() == 0) {
        puller_.answer(pulled.message.reply());  // Its acknowledgement was lost.
      }
      return;
    }
    accepted_ = pulled.place;
    pulled.follows = topic_.is_shared() || !(gap_ || pulled.repeated);
    // Only a first delivery is known to lie beyond all that was lost.
    gap_ = pulled.repeated;
    arrived_.push_back({std::move(pulled)});
  }

  bool hand_over(Time now) {
    if (!arrived_.front().pulled.follows) {
      return fill_gap(now);
    }
    auto& [pulled, verdict] = arrived_.front();
    if (!verdict) {
      verdict = topic_.is_shared()
                    ? OrderCheck::Verdict{}
                    : order_.judge(pulled.message.subject(), pulled.message.header(id_header));
      topic_.connection.tally.duplicates += verdict->deliver ? 0 : 1;
      topic_.connection.tally.missed += verdict->missed;
      topic_.lanes.note_lost(consumer_, verdict->missed);
    }
    std::optional<bridge::Record> record;
    if (verdict->deliver) {
      const bool again = topic_.is_shared()
                             ? pulled.repeated
                             : verdict->maybe_repeated || pulled.place <= doubtful_until_;
      record = bridge::Record{.redelivered = again, .missed = verdict->missed};
    }
    if (acknowledgements_.hand_over(pulled, record) == Delivered::full) {
      return false;
    }
    pass(pulled.place);
    arrived_.pop_front();
    return true;
  }

  /// Puts the stream's next message for this input first in the queue, unless it is that already.
  bool fill_gap(Time now) {
    Pulled& waiting = arrived_.front().pulled;
    if (waiting.place == place_ + 1) {
      waiting.follows = true;
      return true;
    }
    if (now < retry_at_ || !topic_.connection.up()) {
      return false;
    }
    jsDirectGetMsgOptions wanted;
    jsDirectGetMsgOptions_Init(&wanted);
    wanted.Sequence = static_cast<std::uint64_t>(place_) + 1;
    const std::string subjects = topic_.subjects_for(consumer_);
    wanted.NextBySubject = subjects.c_str();
    natsMsg* raw = nullptr;
    const natsStatus status = js_DirectGetMsg(&raw, topic_.connection.jetstream(),
                                              topic_.stream().c_str(), nullptr, &wanted);
    Message found{raw};
    // A replica that lags finds nothing, and so does a stream that has since dropped the message.
    constexpr int most_misses = 20;
    if (status != NATS_OK && (status != NATS_NOT_FOUND || ++misses_ < most_misses)) {
      retry_at_ = after(Clock{}.now(), retry_pause);
      return false;
    }
    misses_ = 0;
    const auto place =
        status == NATS_OK ? static_cast<std::int64_t>(natsMsg_GetSequence(raw)) : waiting.place;
    if (place >= waiting.place) {
      waiting.follows = true;
    } else {
      arrived_.push_front({{.message = std::move(found), .place = place, .follows = true}});
    }
    return true;
  }

  /// One acknowledgement covers all before it, so a busy input sends one for many messages.
  bool is_worth_acknowledging(Time now) {
    if (!topic_.is_shared() && 4 * acknowledgements_.owed() < puller_.options().window &&
        now < acknowledge_at_) {
      return false;
    }
    acknowledge_at_ = after(now, handled_poll);
    return true;
  }

  void answer_all(std::string_view verdict) const {
    acknowledgements_.answer_all(verdict);
    for (const Arrival& arrival : arrived_) {
      puller_.answer(arrival.pulled.message.reply(), verdict);
    }
  }

  const Topic& topic_;
  Decoder decoder_;
  std::size_t consumer_;
  Puller puller_;
  OrderCheck order_;
  std::deque<Arrival> arrived_;
  Acknowledgements acknowledgements_;
  // Places in the stream: the last one queued, the last one handed over, and the last that an
  // earlier life of this input may have handled.
  std::int64_t accepted_ = 0;
  std::int64_t place_ = 0;
  std::int64_t doubtful_until_ = 0;
  bool gap_ = false;
  bool stopped_ = false;
  int misses_ = 0;
  Time retry_at_;
  Time remind_at_;
  Time acknowledge_at_;
};

}  // namespace

FlowPointer make_stream_reader(const Topic& topic, std::size_t consumer) {
  return std::make_unique<StreamReader>(topic, consumer);
}

}  // namespace takt::detail::nats
