// The experiment of Pérez Ruiz, Aldea Rivas and González Harbour: one operation every 100 µs,
// beside a partner that does the opposite operation without a pause.

#include <atomic>
#include <memory>
#include <numeric>
#include <string>
#include <vector>

#include <takt/core/channel.hpp>
#include <takt/core/double_buffer.hpp>
#include <takt/core/sequence_buffer.hpp>
#include <takt/core/swap_buffer.hpp>

#include "exchange/peers.hpp"
#include "harness/queue.hpp"

namespace takt::bench {
namespace {

using Reading = Message<16>;

constexpr double period_ns = 100'000;
constexpr std::size_t timed_operations = 250;
/// Enough for a channel's producer to find that its consumer never sleeps, as it soon would.
constexpr std::size_t warm_up_operations = 2 * detail::Notifier::default_patience;

enum class RealTime { writer, reader };

template <class Buffer, class Reader, auto make_reader>
struct TaktState {
  Buffer buffer;
  Reader reader = make_reader(buffer);

  bool send(const Reading& value) { return buffer.send(value) == Status::ok; }
  bool receive(Reading& value) { return !is_empty(reader.receive(value)); }
};

DoubleBuffer<Reading>::Reader& first_reader(DoubleBuffer<Reading>& buffer) {
  return buffer.reader(0);
}
SequenceBuffer<Reading>::Reader new_reader(SequenceBuffer<Reading>& buffer) {
  return buffer.reader();
}
SwapBuffer<Reading>::Reader& only_reader(SwapBuffer<Reading>& buffer) {
  return buffer.reader();
}

using TaktDoubleBuffer =
    TaktState<DoubleBuffer<Reading>, DoubleBuffer<Reading>::Reader&, first_reader>;
using TaktSdrtW = TaktState<SequenceBuffer<Reading>, SequenceBuffer<Reading>::Reader, new_reader>;
using TaktSdrtR = TaktState<SwapBuffer<Reading>, SwapBuffer<Reading>::Reader&, only_reader>;

template <WhenFull policy>
struct TaktLossyQueue {
  Channel<Reading> channel{{.capacity = capacity, .when_full = policy}};
  Producer<Reading> producer = channel.producer();
  Consumer<Reading> consumer = channel.consumer();

  bool send(const Reading& value) { return producer.send(value) == Status::ok; }
  bool receive(Reading& value) { return consumer.receive(value) == Status::ok; }
};

/// Times the clock itself.
struct NoExchange {
  static bool send(const Reading& /*value*/) { return true; }
  static bool receive(Reading& /*value*/) { return false; }
};

/// One side of an exchange, which checks that what it reads is whole and never older.
template <class Exchange>
class Side {
 public:
  explicit Side(Exchange& exchange) : exchange_{exchange} {}

  [[gnu::always_inline]] bool operate(RealTime role) {
    if (role == RealTime::writer) {
      const bool sent = exchange_.send(numbered<Reading>(number_ + 1));
      number_ += sent ? 1 : 0;
      return sent;
    }
    Reading value;
    const bool received = exchange_.receive(value);
    if (received) {
      number_ = std::max(number_, value.words.front());
      check(value, number_);
    }
    return received;
  }

 private:
  Exchange& exchange_;
  std::uint64_t number_ = 0;
};

template <class Exchange, RealTime role>
Sample periodic() {
  const auto exchange = std::make_unique<Exchange>();
  alignas(apart) std::atomic<bool> done = false;
  alignas(apart) Sample sample{.times = std::vector<double>(timed_operations)};
  const auto real_time = [&] {
    Side side{*exchange};
    for (std::size_t left = warm_up_operations; left > 0; --left) {
      side.operate(role);
    }
    for (double& time : sample.times) {
      const Stopwatch period;
      while (period.nanoseconds() < period_ns) {
      }
      const Stopwatch operation;
      const bool succeeded = side.operate(role);
      time = operation.nanoseconds();
      if (role == RealTime::writer && !succeeded) {
        fail("the real-time writer was refused");
      }
    }
    done = true;
  };
  const auto partner = [&] {
    Side side{*exchange};
    while (!done.load(std::memory_order_relaxed)) {
      side.operate(role == RealTime::writer ? RealTime::reader : RealTime::writer);
    }
  };
  run_pinned({real_time, partner});
  sample.cost = std::reduce(sample.times.begin(), sample.times.end()) / timed_operations;
  return sample;
}

std::function<Sample()> keeping_times(Sample (*slice)(), std::vector<double>& times) {
  return [slice, &times] {
    Sample sample = slice();
    times.insert(times.end(), sample.times.begin(), sample.times.end());
    return sample;
  };
}

template <class Takt, class Locked, RealTime role>
void compare_with_mutex(Session& session, Comparison comparison) {
  if (!session.wants(comparison.name)) {
    return;
  }
  std::vector<double> takt;
  std::vector<double> mutex;
  comparison.takt = keeping_times(periodic<Takt, role>, takt);
  comparison.peers.push_back({"PI mutex", keeping_times(periodic<Locked, role>, mutex)});
  session.compare(comparison);
  session.figure(comparison.name + ": p99.9 over the mutex's",
                 percentile(takt, 0.999) / percentile(mutex, 0.999), "times", {at_most(0.2)});
}

void compare_state(Session& session) {
  using enum RealTime;
  using Locked = LockedValue<Reading>;
  compare_with_mutex<TaktDoubleBuffer, Locked, writer>(session, {.name = "Double Buffer write"});
  compare_with_mutex<TaktDoubleBuffer, Locked, reader>(session, {.name = "Double Buffer read"});
  compare_with_mutex<TaktSdrtW, Locked, writer>(
      session, {.name = "SDrtW write",
                .peers = {{"ck_sequence", periodic<CkSequence<Reading>, writer>}},
                .references = {{"clock alone", periodic<NoExchange, writer>}},
                .targets = {within(1.2, "ck_sequence")}});
  compare_with_mutex<TaktSdrtR, Locked, reader>(session, {.name = "SDrtR read"});
}

void compare_queues(Session& session) {
  using enum RealTime;
  using Overwriting = LockedQueue<Reading, capacity, true>;
  compare_with_mutex<TaktLossyQueue<WhenFull::overwrite>, Overwriting, writer>(
      session, {.name = "QrtWo write"});
  compare_with_mutex<TaktLossyQueue<WhenFull::clear>, Overwriting, writer>(session,
                                                                           {.name = "QrtWc write"});
  compare_with_mutex<BareNbb<Reading>, LockedQueue<Reading, capacity, false>, reader>(
      session, {.name = "QrtR read"});
}

const Registration state{
    {.name = "exchange/state",
     .title = "State: the real-time side",
     .text = "The real-time side makes one operation on a 16-byte value every 100 µs, and spins in "
             "between. Its partner on the other core makes the opposite operation without a pause. "
             "Each time includes one reading of the clock, and ends before the last store has "
             "reached the other core. The worst times include the host's interruptions. The peers "
             "are a priority-inheritance mutex and Concurrency Kit's sequence lock.",
     .run = compare_state}};

const Registration queues{
    {.name = "exchange/queues",
     .title = "Queues: the real-time side",
     .text = "The same experiment through 1,024 slots, beside a ring under a priority-inheritance "
             "mutex. QrtWo and QrtWc are `takt::Channel` with `overwrite` and `clear`; QrtR is the "
             "NBB.",
     .run = compare_queues}};

}  // namespace
}  // namespace takt::bench
