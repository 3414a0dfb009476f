#include <fmt/core.h>

#include <deque>
#include <map>

#include "flow.hpp"
#include "order.hpp"

namespace takt::detail::nats {
namespace {

/// Publishes what an outlet has, while the broker is there. `make` may return nothing to send.
template <class Make>
bool publish_from(Outlet& outlet, Connection& connection, const Make& make) {
  std::size_t count = 0;
  for (; count < batch_size && connection.up() && outlet.acquire(); ++count) {
    const std::optional<Message> message = make();
    outlet.release();
    connection.tally.discarded += message && connection.publish(*message) ? 0 : 1;
  }
  return count > 0;
}

Time wait_for_messages(const Outlet& outlet, const Connection& connection,
                       std::vector<End*>& ends) {
  if (connection.up()) {
    ends.push_back(&outlet.end());
  }
  return never;
}

/// Passes a subscription's messages to an input. While that is full they wait in the mailbox.
class Subscriber {
 public:
  Subscriber(const Topic& topic, Inlet& inlet, std::size_t consumer, const std::string& subject,
             const char* queue_group)
      : mailbox{topic.connection, 16 * topic.window(), subject, queue_group},
        inlet_{inlet},
        consumer_{consumer} {}

  /// `mark` is asked once about each message, and may return nothing to drop it.
  template <class Mark>
  bool pass_on(const Mark& mark) {
    if (queue_.empty()) {
      queue_ = mailbox.take();
    }
    std::size_t count = 0;
    for (; count < batch_size && !queue_.empty(); ++count) {
      marks_ = marks_ ? marks_ : mark(queue_.front());
      if (marks_ && inlet_.offer(queue_.front(), consumer_, *marks_) == Inlet::Result::full) {
        break;
      }
      marks_.reset();
      queue_.pop_front();
    }
    return count > 0;
  }

  void wait(std::vector<End*>& ends) const {
    if (!queue_.empty()) {
      wait_for_room(inlet_, ends);
    }
  }

  Mailbox mailbox;

 private:
  Inlet& inlet_;
  std::size_t consumer_;
  std::deque<Message> queue_;
  std::optional<Marks> marks_;
};

class PlainWriter final : public Flow {
 public:
  PlainWriter(const Topic& topic, std::size_t producer, std::size_t consumer)
      : topic_{topic}, outlet_{topic, producer, consumer} {}

  bool work(Time /*now*/) override {
    return publish_from(outlet_, topic_.connection, [this] {
      const std::string& subject = outlet_.subject();
      Message message = outlet_.make(subject, nullptr);
      if (!topic_.is_shared()) {
        const std::uint64_t number = ++numbered_[&subject];
        message.set_header(order_header, fmt::format("{} {} {}", session_, number, number - 1));
      }
      return message;
    });
  }

  Time wait(std::vector<End*>& ends, Time /*now*/) override {
    return wait_for_messages(outlet_, topic_.connection, ends);
  }
  Status outgoing() override { return outlet_.poll(); }

 private:
  const Topic& topic_;
  Outlet outlet_;
  std::string session_ = random_name();
  std::map<const std::string*, std::uint64_t> numbered_;  ///< By the outlet's subject.
};

class PlainReader final : public Flow {
 public:
  PlainReader(const Topic& topic, Inlet& inlet, std::size_t consumer)
      : tally_{topic.connection.tally},
        subscriber_{topic, inlet, consumer, topic.destination(consumer, topic.instance) + ".>",
                    topic.is_shared() ? "workers" : nullptr} {}

  bool work(Time /*now*/) override {
    return subscriber_.pass_on([this](const Message& message) {
      const OrderCheck::Verdict verdict =
          order_.judge(message.subject(), message.header(order_header));
      tally_.duplicates += verdict.deliver ? 0 : 1;
      tally_.missed += static_cast<std::int64_t>(verdict.missed);
      return verdict.deliver ? std::optional{Marks{.missed = verdict.missed}} : std::nullopt;
    });
  }

  Time wait(std::vector<End*>& ends, Time /*now*/) override {
    subscriber_.wait(ends);
    return never;
  }

 private:
  Tally& tally_;
  Subscriber subscriber_;
  OrderCheck order_;
};

/// A client's side of a service. The reply subject ends with the number of the call.
class Caller final : public Flow {
 public:
  Caller(const Topic& requests, const Topic& replies, Inlet& inlet, std::size_t client)
      : connection_{requests.connection},
        requests_{requests, client, 0},
        replies_{replies, inlet, client, {}, nullptr} {}

  bool work(Time /*now*/) override {
    const bool sent = publish_from(requests_, connection_, [this] {
      const auto call = static_cast<std::int64_t>(requests_.held().call);
      return requests_.make(requests_.subject(),
                            replies_.mailbox.inbox(std::to_string(call)).c_str());
    });
    const bool received = replies_.pass_on([this](const Message& reply) {
      const auto call = static_cast<std::uint64_t>(leading_number(replies_.mailbox.tail_of(reply)));
      // If no server listens, the call runs into its deadline.
      return reply.status().empty() ? std::optional{Marks{.call = call}} : std::nullopt;
    });
    return sent || received;
  }

  Time wait(std::vector<End*>& ends, Time /*now*/) override {
    replies_.wait(ends);
    return wait_for_messages(requests_, connection_, ends);
  }

  Status outgoing() override { return requests_.poll(); }

 private:
  Connection& connection_;
  Outlet requests_;
  Subscriber replies_;
};

/// A server's side. Its instances share the calls.
class Answerer final : public Flow {
 public:
  Answerer(const Topic& requests, const Topic& replies, Inlet& inlet)
      : connection_{requests.connection},
        requests_{requests, inlet, 0, requests.root() + ".>", "servers"} {
    for (std::size_t client = 0; client < replies.channel.consumers.size(); ++client) {
      replies_.emplace_back(replies, 0, client);
    }
  }

  bool work(Time /*now*/) override {
    constexpr std::size_t most_open_calls = 65536;
    bool progress = requests_.pass_on([this](const Message& request) {
      if (open_.size() == most_open_calls) {
        open_.erase(open_.begin());
      }
      open_[++calls_] = request.reply();
      return std::optional{Marks{.call = calls_}};
    });
    for (Outlet& outlet : replies_) {
      progress |= publish_from(outlet, connection_, [&]() -> std::optional<Message> {
        const auto call = open_.extract(outlet.held().call);
        return call && !call.mapped().empty() ? std::optional{outlet.make(call.mapped(), nullptr)}
                                              : std::nullopt;
      });
    }
    return progress;
  }

  Time wait(std::vector<End*>& ends, Time /*now*/) override {
    requests_.wait(ends);
    for (const Outlet& outlet : replies_) {
      wait_for_messages(outlet, connection_, ends);
    }
    return never;
  }

  Status outgoing() override {
    Status status = Status::closed;
    for (const Outlet& outlet : replies_) {
      status = status == Status::ok || outlet.poll() == Status::closed ? status : outlet.poll();
    }
    return status;
  }

 private:
  Connection& connection_;
  Subscriber requests_;
  std::deque<Outlet> replies_;
  std::map<std::uint64_t, std::string> open_;  ///< Where each call's reply goes.
  /// Counted from the clock, so that a reply left over from an earlier life matches no call.
  std::uint64_t calls_ = static_cast<std::uint64_t>(Clock{}.now().count());
};

}  // namespace

FlowPointer make_plain_writer(const Topic& topic, std::size_t producer, std::size_t consumer) {
  return std::make_unique<PlainWriter>(topic, producer, consumer);
}

FlowPointer make_plain_reader(const Topic& topic, Inlet& inlet, std::size_t consumer) {
  return std::make_unique<PlainReader>(topic, inlet, consumer);
}

FlowPointer make_caller(const Topic& requests, const Topic& replies, Inlet& inlet,
                        std::size_t client) {
  return std::make_unique<Caller>(requests, replies, inlet, client);
}

FlowPointer make_answerer(const Topic& requests, const Topic& replies, Inlet& inlet) {
  return std::make_unique<Answerer>(requests, replies, inlet);
}

}  // namespace takt::detail::nats
