// Schutsch's runs of NMQUEUE: each sender sends its messages as fast as the queue takes them.

#include <fcntl.h>
#include <mqueue.h>
#include <tbb/concurrent_queue.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <memory>
#include <string>
#include <vector>

#include <takt/core/blocking_queue.hpp>
#include <takt/core/channel.hpp>

#include "harness/queue.hpp"

namespace takt::bench {
namespace {

constexpr int rounds = 40;
constexpr std::uint64_t messages_per_round = 1'000'000 / rounds;

struct Numbered {
  std::uint64_t sender = 0;
  std::uint64_t number = 0;  ///< Zero ends a receiver.
};

// Each queue waits in send() and receive(), and is told which sender or receiver calls.

struct Nmqueue {
  explicit Nmqueue(std::size_t /*pairs*/) {}
  bool send(std::size_t, const Numbered& message) {
    return queue.send(message, Duration::max()) == Status::ok;
  }
  bool receive(std::size_t, Numbered& message) {
    return queue.receive(message, Duration::max()) == Status::ok;
  }

  BlockingQueue<Numbered> queue{capacity};
};

struct VirtualBroker {
  explicit VirtualBroker(std::size_t pairs)
      : channel{{.producers = pairs,
                 .consumers = pairs,
                 .delivery = Delivery::anycast,
                 .capacity = capacity / pairs,
                 .prefetch = detail::default_prefetch,
                 .when_full = WhenFull::wait}} {}
  bool send(std::size_t sender, const Numbered& message) const {
    return channel.producer(sender).send(message, Duration::max()) == Status::ok;
  }
  bool receive(std::size_t receiver, Numbered& message) const {
    const Status status = channel.consumer(receiver).receive(message, Duration::max());
    message = status == Status::closed ? Numbered{} : message;
    return status == Status::ok || status == Status::closed;
  }
  void close(std::size_t sender) const { channel.producer(sender).close(); }

  Channel<Numbered> channel;
};

struct TbbQueue {
  explicit TbbQueue(std::size_t /*pairs*/) { queue.set_capacity(capacity); }
  bool send(std::size_t, const Numbered& message) {
    queue.push(message);
    return true;
  }
  bool receive(std::size_t, Numbered& message) {
    queue.pop(message);
    return true;
  }

  tbb::concurrent_bounded_queue<Numbered> queue;
};

struct Pipe {
  explicit Pipe(std::size_t /*pairs*/) {
    if (pipe(ends.data()) != 0) {
      fail("no pipe can be made");
    }
  }
  ~Pipe() {
    ::close(ends[0]);
    ::close(ends[1]);
  }
  bool send(std::size_t, const Numbered& message) const {
    return write(ends[1], &message, sizeof message) == sizeof message;
  }
  bool receive(std::size_t, Numbered& message) const {
    return read(ends[0], &message, sizeof message) == sizeof message;
  }

  std::array<int, 2> ends{};
};

struct PosixQueue {
  /// As deep as this user may make it.
  explicit PosixQueue(std::size_t /*pairs*/) {
    const std::string name = "/takt-bench-" + std::to_string(getpid());
    for (long depth = capacity; queue == -1 && depth > 0; --depth) {
      mq_attr attributes{.mq_maxmsg = depth, .mq_msgsize = sizeof(Numbered)};
      queue = mq_open(name.c_str(), O_RDWR | O_CREAT | O_EXCL, 0600, &attributes);
    }
    if (queue == -1) {
      fail("no POSIX message queue can be made");
    }
    mq_unlink(name.c_str());
  }
  ~PosixQueue() { mq_close(queue); }
  bool send(std::size_t, const Numbered& message) const {
    return mq_send(queue, reinterpret_cast<const char*>(&message), sizeof message, 0) == 0;
  }
  bool receive(std::size_t, Numbered& message) const {
    return mq_receive(queue, reinterpret_cast<char*>(&message), sizeof message, nullptr) ==
           sizeof message;
  }

  mqd_t queue = -1;
};

/// Sends every message. Where a queue has no producers to close, the last sender to finish sends
/// an end mark for each receiver.
template <class Queue>
void send_all(Queue& queue, std::size_t sender, std::size_t pairs, std::atomic<std::size_t>& done) {
  bool sent = true;
  for (std::uint64_t number = 1; number <= messages_per_round; ++number) {
    sent = queue.send(sender, {sender, number}) && sent;
  }
  if constexpr (requires { queue.close(sender); }) {
    queue.close(sender);
  } else if (++done == pairs) {
    for (std::size_t receiver = 0; receiver < pairs; ++receiver) {
      sent = queue.send(sender, {}) && sent;
    }
  }
  if (!sent) {
    fail("a send failed");
  }
}

/// Returns the sum of the numbers received.
template <class Queue>
std::uint64_t receive_all(Queue& queue, std::size_t receiver) {
  std::array<std::uint64_t, 2> last{};
  std::uint64_t sum = 0;
  for (Numbered message; queue.receive(receiver, message) && message.number != 0;) {
    if (std::exchange(last.at(message.sender), message.number) >= message.number) {
      fail("a message was repeated or out of order");
    }
    sum += message.number;
  }
  return sum;
}

template <class Queue, std::size_t pairs>
Sample deliver() {
  const auto queue = std::make_unique<Queue>(pairs);
  std::atomic<std::size_t> done = 0;
  std::atomic<std::uint64_t> sum = 0;
  std::vector<std::function<void()>> jobs;
  for (std::size_t index = 0; index < pairs; ++index) {
    jobs.emplace_back([&, index] { send_all(*queue, index, pairs, done); });
    jobs.emplace_back([&, index] { sum += receive_all(*queue, index); });
  }
  const Stopwatch stopwatch;
  run_pinned(jobs);
  const double time = stopwatch.nanoseconds();
  if (sum != pairs * messages_per_round * (messages_per_round + 1) / 2) {
    fail("a message was lost or repeated");
  }
  return {.cost = time / static_cast<double>(pairs * messages_per_round)};
}

template <std::size_t pairs>
void compare_deliveries(Session& session) {
  session.compare({.name = std::to_string(pairs) + "x" + std::to_string(pairs),
                   .takt = deliver<Nmqueue, pairs>,
                   .peers = {{"pipe", deliver<Pipe, pairs>},
                             {"POSIX queue", deliver<PosixQueue, pairs>},
                             {"TBB", deliver<TbbQueue, pairs>}},
                   .references = {{"distributor", deliver<VirtualBroker, pairs>}},
                   .rounds = rounds});
}

const Registration deliveries{
    {.name = "exchange/blocking",
     .title = "Blocking queue",
     .text = "Time per 16-byte message, when each sender sends a million in 40 slices and every "
             "thread may sleep. Senders share one core and receivers the other. The queues hold "
             "1,024 messages, except the pipe (64 KiB) and the POSIX message queue (as many as the "
             "system allows; by default 10). TBB is its `concurrent_bounded_queue`.",
     .run = [](Session& session) {
       compare_deliveries<1>(session);
       compare_deliveries<2>(session);
     }}};

}  // namespace
}  // namespace takt::bench
