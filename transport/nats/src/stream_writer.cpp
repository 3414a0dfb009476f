#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <unordered_map>
#include <utility>

#include "flow.hpp"
#include "order.hpp"
#include "subjects.hpp"

namespace takt::detail::nats {
namespace {

constexpr Duration confirmation_patience = std::chrono::seconds{2};

/// Publishes to a stream with many messages under way, and keeps each until the server has
/// confirmed it. Sending again is safe, because the server drops an id that it has seen.
class StreamWriter final : public Flow {
 public:
  StreamWriter(const Topic& topic, std::size_t producer, std::size_t consumer)
      : topic_{topic},
        connection_{topic.connection},
        encoder_{topic, producer, consumer},
        // One at a time keeps state in order, and lets newer values replace those that wait.
        window_{topic.is_state() ? 1 : topic.window()},
        ordered_{!topic.is_state() && !topic.is_shared()},
        answers_{connection_, 4 * window_} {}

  bool work(Time now) override {
    const bool answered = take_answers(now);
    if (!connection_.up() || now < retry_at_) {
      return answered;
    }
    if (generation_ != connection_.generation() || (sent_ > 0 && now >= deadline_)) {
      start_again();
    }
    has_stream_ = has_stream_ || topic_.ensure_stream();
    if (!has_stream_) {
      retry_at_ = after(Clock{}.now(), retry_pause);
      return answered;
    }
    return send_more(now) || answered;
  }

  Time wait(std::vector<End*>& ends, Time now) override {
    // Each message gets an answer, and a wake-up for each would cost more than the message.
    if (answers_.wake_at(std::max<std::size_t>(std::min(sent_, window_ / 4), 1))) {
      return now;
    }
    if (now < retry_at_ || !connection_.up()) {
      return connection_.up() ? retry_at_ : never;
    }
    if (may_take()) {
      ends.push_back(&encoder_.end());
    }
    return sent_ > 0 ? deadline_ : never;
  }

  Status outgoing() override { return pending_.empty() ? encoder_.poll() : Status::ok; }

 private:
  /// The messages of one subject, which are numbered for its consumers.
  struct Track {
    std::string session = random_name();
    std::uint64_t numbered = 0;
    std::uint64_t confirmed = 0;
    std::int64_t stored_at = 0;  ///< The last confirmed one's place in the stream.
  };

  struct Pending {
    Message message;
    Track* track = nullptr;
    std::uint64_t number = 0;
    std::uint64_t copy = 0;
    int sends = 0;
    std::int64_t stored_at = 0;
  };

  /// A consumer takes the first message that it sees of a track on trust, so that one goes alone.
  bool may_take() const {
    return pending_.size() < window_ &&
           (pending_.empty() || !ordered_ || pending_.back().track->confirmed > 0);
  }

  bool send_more(Time now) {
    std::size_t count = 0;
    for (; count < batch_size && (sent_ < pending_.size() || take_one()); ++count) {
      Pending& one = pending_[sent_];
      if (!connection_.publish(one.message)) {
        retry_at_ = after(now, retry_pause);
        break;
      }
      connection_.tally.resent += one.sends++ > 0 ? 1 : 0;
      deadline_ = sent_++ == 0 ? after(now, confirmation_patience) : deadline_;
    }
    return count > 0;
  }

  bool take_one() {
    if (!may_take() || !encoder_.peek()) {
      return false;
    }
    const std::string& subject = encoder_.subject();
    Track& track = tracks_[&subject];
    const std::string reply = answers_.inbox(std::to_string(first_ + pending_.size()));
    pending_.push_back({encoder_.make(subject, reply.c_str()), &track, ++track.numbered});
    set_id(pending_.back());
    ++connection_.tally.unconfirmed;  // Before it leaves its lane, in case this process dies.
    encoder_.pop();
    return true;
  }

  static void set_id(const Pending& one) {
    one.message.set_header(
        id_header,
        MessageId{one.track->session, one.number, one.track->confirmed, one.copy}.text());
  }

  bool take_answers(Time now) {
    const std::vector<Message> answers = answers_.take();
    bool refused = false;
    for (const Message& answer : answers) {
      const auto index =
          static_cast<std::uint64_t>(leading_number(answers_.tail_of(answer))) - first_;
      const std::string_view json = answer.payload();
      const std::size_t place = json.find("\"seq\":");
      if (index >= pending_.size()) {
        continue;
      }
      if (place != std::string_view::npos && json.find("\"error\":") == std::string_view::npos) {
        pending_[index].stored_at = leading_number(json.substr(place + 6));
      } else if (!std::exchange(refused, true) && !json.empty()) {
        connection_.complain(
            fmt::format("stream {} takes no more for now: {}", topic_.stream(), json));
      }
    }
    confirm(now);
    if (refused && now >= retry_at_) {
      start_again();
      retry_at_ = after(now, retry_pause);
    }
    return !answers.empty();
  }

  void confirm(Time now) {
    while (!pending_.empty() && pending_.front().stored_at > 0) {
      const Pending& oldest = pending_.front();
      if (ordered_ && oldest.stored_at < oldest.track->stored_at) {
        store_again(*oldest.track);
        return;
      }
      oldest.track->confirmed = oldest.number;
      oldest.track->stored_at = oldest.stored_at;
      pending_.pop_front();
      ++first_;
      sent_ -= sent_ > 0 ? 1 : 0;
      connection_.tally.unconfirmed -= 1;
      deadline_ = after(now, confirmation_patience);
    }
  }

  /// The oldest was stored before its predecessor, so consumers have dropped it and those after
  /// it. They go again as new copies. New reply subjects keep the old copies' answers apart.
  void store_again(Track& track) {
    track.stored_at = 0;
    first_ += pending_.size();
    for (std::size_t i = 0; i < pending_.size(); ++i) {
      Pending& one = pending_[i];
      const std::string reply = answers_.inbox(std::to_string(first_ + i));
      Message copy{std::string{one.message.subject()}, reply.c_str(), one.message.payload()};
      for (const char* key : {id_header, sent_header, stamp_header, missed_header, to_header}) {
        if (const std::string_view value = one.message.header(key); !value.empty()) {
          copy.set_header(key, std::string{value});
        }
      }
      one.message = std::move(copy);
      if (one.track == &track) {
        ++one.copy;
        set_id(one);
      }
      one.stored_at = 0;
    }
    sent_ = 0;
  }

  void start_again() {
    generation_ = connection_.generation();
    has_stream_ = false;
    sent_ = 0;
  }

  const Topic& topic_;
  Connection& connection_;
  Encoder encoder_;
  std::size_t window_;
  bool ordered_;
  Mailbox answers_;
  std::unordered_map<const std::string*, Track> tracks_;  ///< By the encoder's subject.
  std::deque<Pending> pending_;
  std::uint64_t first_ = 1;  ///< Ends the reply subject of the oldest; the others count on.
  std::size_t sent_ = 0;     ///< Of those pending, since it last started again.
  std::int64_t generation_ = 0;
  bool has_stream_ = false;
  Time deadline_;
  Time retry_at_;
};

}  // namespace

FlowPointer make_stream_writer(const Topic& topic, std::size_t producer, std::size_t consumer) {
  return std::make_unique<StreamWriter>(topic, producer, consumer);
}

}  // namespace takt::detail::nats
