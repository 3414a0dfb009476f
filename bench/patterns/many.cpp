// Many producers to one consumer, and to many by anycast.

#include <array>
#include <atomic>
#include <memory>
#include <string>
#include <vector>

#include <atomic_queue/atomic_queue.h>
#include <concurrentqueue/concurrentqueue.h>
#include <tbb/concurrent_queue.h>

#include <takt/core/channel.hpp>

#include "harness/queue.hpp"

namespace takt::bench {
namespace {

using Item = Message<48>;

// Each contender holds `capacity` messages for each producer, and gives out its ends by index.

struct TaktQueue {
  explicit TaktQueue(std::size_t producers, std::size_t consumers, std::size_t prefetch = 0)
      : channel{{.producers = producers,
                 .consumers = consumers,
                 .delivery = Delivery::anycast,
                 .capacity = capacity,
                 .prefetch = prefetch != 0 ? std::optional{prefetch} : std::nullopt}} {}

  auto sender(std::size_t index) const {
    return [out = channel.producer(index)](const Item& item) mutable {
      return out.send(item) == Status::ok;
    };
  }
  auto receiver(std::size_t index) const {
    return [in = channel.consumer<retry::None>(index)](Item& item) mutable {
      return in.receive(item) == Status::ok;
    };
  }

  Channel<Item> channel;
};

template <std::size_t Prefetch>
struct PrefetchingQueue : TaktQueue {
  PrefetchingQueue(std::size_t producers, std::size_t consumers)
      : TaktQueue{producers, consumers, Prefetch} {}
};

/// Only the first and the last word of each message are written and read, through loans. Its
/// channel takes too long to make for each slice.
template <class M>
struct LendingQueue {
  LendingQueue(std::size_t /*producers*/, std::size_t /*consumers*/) {}

  static const Channel<M>& channel() {
    static const Channel<M> one{{.producers = 2,
                                 .consumers = 2,
                                 .delivery = Delivery::anycast,
                                 .capacity = 128,
                                 .prefetch = auto_prefetch}};
    return one;
  }

  auto sender(std::size_t index) const {
    return [out = channel().producer(index)](const Item& item) mutable {
      auto loan = out.loan();
      if (loan) {
        loan->words.front() = loan->words.back() = item.words.front();
      }
      return loan.commit() == Status::ok;
    };
  }
  auto receiver(std::size_t index) const {
    return [in = channel().template consumer<retry::None>(index)](Item& item) mutable {
      const auto loan = in.borrow();
      if (loan) {
        item.words.front() = loan->words.front();
        item.words.back() = loan->words.back();
      }
      return static_cast<bool>(loan);
    };
  }
};

/// With tokens on both sides.
struct ManyMoodycamel {
  ManyMoodycamel(std::size_t producers, std::size_t /*consumers*/) : queue{capacity, producers, 0} {
    for (std::size_t index = 0; index < producers; ++index) {
      tokens.emplace_back(queue);
      // A producer keeps the blocks that it has once used. This gives each its share.
      Item item{};
      for (unsigned i = 0; i < capacity; ++i) {
        queue.enqueue(tokens.back(), item);
      }
      while (queue.try_dequeue(item)) {
      }
    }
  }

  auto sender(std::size_t index) {
    return [this, token = &tokens[index]](const Item& item) {
      return queue.try_enqueue(*token, item);
    };
  }
  auto receiver(std::size_t /*index*/) {
    return [this, token = std::make_shared<Token>(moodycamel::ConsumerToken{queue})](Item& item) {
      return queue.try_dequeue(token->token, item);
    };
  }

  struct alignas(apart) Token {
    moodycamel::ConsumerToken token;
  };
  moodycamel::ConcurrentQueue<Item> queue;
  std::vector<moodycamel::ProducerToken> tokens;
};

struct ManyAtomicQueue {
  ManyAtomicQueue(std::size_t producers, std::size_t /*consumers*/)
      : queue{static_cast<unsigned>(capacity * producers)} {}

  auto sender(std::size_t /*index*/) {
    return [this](const Item& item) { return queue.try_push(item); };
  }
  auto receiver(std::size_t /*index*/) {
    return [this](Item& item) { return queue.try_pop(item); };
  }

  atomic_queue::AtomicQueueB2<Item> queue;
};

/// The unbounded queue, which is the faster.
struct ManyTbb {
  ManyTbb(std::size_t /*producers*/, std::size_t /*consumers*/) {}

  auto sender(std::size_t /*index*/) {
    return [this](const Item& item) {
      queue.push(item);
      return true;
    };
  }
  auto receiver(std::size_t /*index*/) {
    return [this](Item& item) { return queue.try_pop(item); };
  }

  tbb::concurrent_queue<Item> queue;
};

/// Checks that messages are whole and that each producer's come in order, and adds them up.
/// Of `Producers`, producer `i` sends the numbers that leave the remainder `i`.
template <std::size_t Producers>
struct Tally {
  std::array<std::uint64_t, Producers> last{};
  std::uint64_t sum = 0;

  void add(Item& item) {
    const std::uint64_t number = item.words.front();
    check(item, number);
    if (std::exchange(last[number % Producers], number) >= number) {
      fail("a message was repeated or out of order");
    }
    sum += number;
  }
};

void check_sum(std::uint64_t sum, std::uint64_t count) {
  if (sum != count * (count + 1) / 2) {
    fail("a message was lost");
  }
}

template <class Queue>
Sample many_to_one() {
  constexpr std::size_t producers = 4;
  const auto queue = std::make_unique<Queue>(producers, 1);
  Sample sample;
  const auto produce = [&] {
    std::array senders{queue->sender(0), queue->sender(1), queue->sender(2), queue->sender(3)};
    for (std::uint64_t number = 1; number <= stream_count; ++number) {
      const Item item = numbered<Item>(number);
      spin_until([&] { return senders[number % producers](item); });
    }
  };
  const auto consume = [&] {
    auto receive = queue->receiver(0);
    Tally<producers> tally;
    Item item{};
    const Stopwatch stopwatch;
    for (std::uint64_t left = stream_count; left != 0; --left) {
      spin_until([&] { return receive(item); });
      tally.add(item);
    }
    sample.cost = stopwatch.nanoseconds() / stream_count;
    check_sum(tally.sum, stream_count);
  };
  run_pinned({produce, consume});
  return sample;
}

template <class Queue>
Sample many_to_many() {
  constexpr std::uint64_t count = stream_count / 2;
  constexpr int turn = 64;
  const auto queue = std::make_unique<Queue>(2, 2);
  std::atomic<std::uint64_t> received{0};
  std::atomic<std::uint64_t> sum{0};
  std::array<double, 2> times{};
  const auto work = [&](std::size_t core) {
    auto send = queue->sender(core);
    auto receive = queue->receiver(core);
    Tally<2> tally;
    Item item{};
    const Stopwatch stopwatch;
    for (std::uint64_t number = 2 - core, seen = 0; seen < count;) {
      for (int i = 0; i < turn && number <= count && send(numbered<Item>(number)); ++i) {
        number += 2;
      }
      int taken = 0;
      for (; taken < turn && receive(item); ++taken) {
        tally.add(item);
      }
      seen = taken != 0 ? received += taken : received.load();
    }
    times[core] = stopwatch.nanoseconds();
    sum += tally.sum;
  };
  run_pinned({[&] { work(0); }, [&] { work(1); }});
  check_sum(sum, count);
  return {std::max(times[0], times[1]) / count};
}

void compare_many(Session& session) {
  session.compare({.name = "4 to 1",
                   .takt = many_to_one<TaktQueue>,
                   .peers = {{"moodycamel", many_to_one<ManyMoodycamel>},
                             {"atomic_queue", many_to_one<ManyAtomicQueue>},
                             {"TBB", many_to_one<ManyTbb>}},
                   .targets = {faster(1.5)}});
  const std::vector<Contender> peers{{"moodycamel", many_to_many<ManyMoodycamel>},
                                     {"atomic_queue", many_to_many<ManyAtomicQueue>},
                                     {"TBB", many_to_many<ManyTbb>}};
  const auto automatic = many_to_many<PrefetchingQueue<auto_prefetch>>;
  session.compare({.name = "2 to 2, prefetch auto",
                   .takt = automatic,
                   .peers = peers,
                   .references = {{"Takt, default prefetch", many_to_many<TaktQueue>},
                                  {"Takt, prefetch 256", many_to_many<PrefetchingQueue<256>>}},
                   .targets = {faster(1.2, "moodycamel")}});
  session.compare(
      {.name = "2 to 2, 1MiB through loans",
       .takt = many_to_many<LendingQueue<Message<1 << 20>>>,
       .references = {{"48B", automatic}, {"48B through loans", many_to_many<LendingQueue<Item>>}},
       .targets = {within(5, "48B"), within(5, "48B through loans")}});
}

const Registration many{
    {.name = "patterns/many",
     .title = "Many-to-one and many-to-many anycast",
     .text = "Time per 48-byte message. 4 to 1: one core plays the four producers in turn, and the "
             "other the consumer. 2 to 2, through the distributor: each core plays a producer "
             "and a consumer, for up to 64 messages in turn, so that both sides are contended. "
             "Loans have `prefetch: auto` "
             "and 128 places for each producer.",
     .run = compare_many}};

}  // namespace
}  // namespace takt::bench
