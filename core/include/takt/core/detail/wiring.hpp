#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <takt/core/detail/counts/earlier_counts.hpp>
#include <takt/core/detail/counts/traffic.hpp>
#include <takt/core/detail/endpoint.hpp>
#include <takt/core/detail/memory.hpp>
#include <takt/core/detail/shape.hpp>

namespace takt::detail {

struct LaneLayout;
class PoolWriter;

/// What the ends of all channels in one process have in common.
struct WiringContext {
  Clock clock;
  std::span<Bell> bells;  ///< The same bells, in the same order, in every process.
  std::uint32_t patience = Notifier::default_patience;
};

/// Copies a channel's messages without writing to its memory, so no end can notice it. It starts
/// with the next message sent (on a state channel: the current value), and loses those that are
/// overwritten before it looks.
class Observer {
 public:
  virtual ~Observer() = default;

  /// On `ok`, `message` is valid until the next call, and `info.missed` counts the gap before it.
  virtual Status next(Held& message) = 0;
};

/// One channel, laid out in memory that its caller provides: construct, attach bytes() of memory,
/// then make the ends that belong to this process. Zeroed memory is an empty channel, and an end
/// carries on from wherever its predecessor stopped or died.
///
/// Threads: counts() and observers may be used beside the ends. Set-up is for one thread.
class Wiring {
 public:
  explicit Wiring(ChannelShape shape)
      : shape_{std::move(shape)},
        signals_room_{signals_room(shape_)},
        earlier_{offsets_.add(sizeof(Word), shape_.process_bound
                                                ? EarlierCounts::words(shape_.consumers.size())
                                                : 0)},
        signals_{offsets_.add(sizeof(Word), words_before_signals + ends())},
        counters_{offsets_.add(sizeof(EndCounters), ends())} {}
  Wiring(const Wiring&) = delete;
  Wiring& operator=(const Wiring&) = delete;
  virtual ~Wiring() = default;

  const ChannelShape& shape() const { return shape_; }
  std::size_t bytes() const { return offsets_.end(); }

  /// The derived constructor adds its parts to these, and add_own_pool() a pool.
  Offsets& offsets() { return offsets_; }

  /// The lanes to which those producers' messages may come, each before any that is fed from it.
  virtual std::vector<const LaneLayout*> lanes_reached_by(
      std::span<const std::size_t> /*producers*/) const {
    return {};
  }

  // For add_pool(), if the shape has a pool.
  void set_pool(const PoolLayout& pool) { shape_.pool = pool; }
  void set_pool_writer(std::size_t producer, std::shared_ptr<PoolWriter> writer) {
    pool_writers_.resize(shape_.producers);
    pool_writers_[producer] = std::move(writer);
  }

  /// Writes nothing. `memory` is aligned to `separation`, and outlives this and all ends.
  void attach(std::byte* memory, WiringContext context) {
    memory_ = memory;
    context_ = context;
  }

  virtual std::unique_ptr<Sender> sender(std::size_t producer) = 0;
  virtual std::unique_ptr<Receiver> receiver(std::size_t consumer) = 0;

  /// For a bridge: one producer's messages to a remote consumer, without order or release time.
  /// One thread uses all of a consumer's bridge receivers. Null on a channel that has no such lane.
  virtual std::unique_ptr<Receiver> bridge_receiver(std::size_t /*producer*/,
                                                    std::size_t /*consumer*/) {
    return nullptr;
  }

  /// A new observer. Null if the messages own memory, or do not lie in the channel's memory.
  virtual std::unique_ptr<Observer> observer() const = 0;

  Traffic counts() const {
    const std::uint64_t state = shape_.process_bound ? earlier().state() : 0;
    Traffic counts = current_counts();
    // A wipe may have begun or ended meanwhile. The earlier counts then have all but the newest.
    const std::uint64_t later = shape_.process_bound ? earlier().state_after_reading() : 0;
    if (EarlierCounts::is_wiping(state) || later != state) {
      counts = {};
      counts.consumers.resize(shape_.consumers.size());
    }
    earlier().add_to(counts, later);
    for (std::size_t consumer = 0; consumer < shape_.consumers.size(); ++consumer) {
      counts.lost_on_links.push_back(
          consumer_counters(consumer).lost_on_links.load(std::memory_order_relaxed));
    }
    return counts;
  }

  /// For a bridge: at least so many messages have been lost on their way to `consumer`.
  void note_lost_on_links(std::size_t consumer, std::uint64_t total) {
    keep_maximum(consumer_counters(consumer).lost_on_links, total);
  }

  /// Empties a channel that is `process_bound`, after a death. Its counts stay, with the messages
  /// that were queued as dropped. No end may be in use.
  void wipe() {
    earlier().begin_wipe(counts());
    std::memset(memory_ + signals_, 0, bytes() - signals_);
    earlier().end_wipe();
  }

  /// Frees what a dead consumer held. The caller makes sure that its successor has not started.
  virtual void clean_up_after_consumer(std::size_t /*consumer*/) {}

  /// Finishes or undoes the send in which a producer died, before its successor starts.
  virtual void clean_up_after_producer(std::size_t /*producer*/) {}

  /// Destroys the messages that nobody took. Call it once, when no end is in use.
  virtual void destroy_queued() {}

  /// Asks producers to put times on their messages from now on.
  void want_times() { times_wanted()->store(1, std::memory_order_relaxed); }

 protected:
  /// The counts since the last wipe().
  virtual Traffic current_counts() const = 0;

  std::byte* memory() const { return memory_; }
  const WiringContext& context() const { return context_; }

  EndCounters& producer_counters(std::size_t producer) const {
    return at<EndCounters>(memory_, counters_)[producer];
  }
  EndCounters& consumer_counters(std::size_t consumer) const {
    return producer_counters(shape_.producers + consumer);
  }

  PoolWriter& pool_writer(std::size_t producer) const { return *pool_writers_.at(producer); }

  Notifier producer_notifier(std::size_t producer) const {
    return {signal(producer), context_.bells, context_.patience};
  }
  Notifier consumer_notifier(std::size_t consumer) const {
    return producer_notifier(shape_.producers + consumer);
  }

  /// Makes every end look again.
  void notify_ends() const {
    for (std::size_t end = 0; end < ends(); ++end) {
      producer_notifier(end).notify();
    }
  }

  EndSetup producer_setup(std::size_t producer) {
    if (needs_times(shape_)) {
      want_times();
    }
    EndSetup setup = end_setup(producer, producer);
    setup.signal.disarm();  // A dead predecessor may have left it armed.
    for (std::size_t consumer = 0; consumer < shape_.consumers.size(); ++consumer) {
      setup.notifiers.push_back(consumer_notifier(consumer));
    }
    setup.armings = armings_of_side(shape_.producers);
    return setup;
  }

  EndSetup consumer_setup(std::size_t consumer) {
    EndSetup setup = end_setup(consumer, shape_.producers + consumer);
    if (!shape_.consumers[consumer].remote) {  // Another bridge receiver may have armed it.
      setup.signal.disarm();
    }
    for (std::size_t producer = 0; signals_room_ && producer < shape_.producers; ++producer) {
      setup.notifiers.push_back(producer_notifier(producer));
    }
    setup.armings = signals_room_ ? armings_of_side(0) : nullptr;
    return setup;
  }

  /// Counts a consumer's unreadable messages as dropped, and adds it to the channel's sums.
  void add_consumer(ChannelCounts& channel, Counts consumer) const {
    const EndCounters& own = consumer_counters(channel.consumers.size());
    const std::uint64_t unreadable =
        std::min(own.unreadable.load(std::memory_order_relaxed), consumer.received);
    consumer.received -= unreadable;
    consumer.dropped += unreadable;
    consumer.corrupt += unreadable;
    add_outcomes(channel, consumer);
    channel.consumers.push_back(consumer);
  }

 private:
  static constexpr std::size_t words_before_signals = 3;

  std::size_t ends() const { return shape_.producers + shape_.consumers.size(); }
  EarlierCounts earlier() const { return {at<Word>(memory_, earlier_), shape_.consumers.size()}; }
  Word* times_wanted() const { return at<Word>(memory_, signals_); }
  Word* signal(std::size_t end) const { return times_wanted() + words_before_signals + end; }

  /// The count of armings that `end` shares with its side, or null if it is alone there.
  Word* armings_of_side(std::size_t end) const {
    const bool consumes = end >= shape_.producers;
    const std::size_t count = consumes ? shape_.consumers.size() : shape_.producers;
    return count > 1 ? times_wanted() + (consumes ? 2 : 1) : nullptr;
  }

  EndSetup end_setup(std::size_t index, std::size_t end) const {
    return {.index = index,
            .clock = context_.clock,
            .bells = context_.bells,
            .signal = Signal{signal(end), armings_of_side(end)},
            .times_wanted = times_wanted(),
            .counters = &producer_counters(end)};
  }

  ChannelShape shape_;
  bool signals_room_;
  Offsets offsets_;
  std::size_t earlier_;
  std::size_t signals_;
  std::size_t counters_;
  std::byte* memory_ = nullptr;
  WiringContext context_;
  std::vector<std::shared_ptr<PoolWriter>> pool_writers_;
};

}  // namespace takt::detail
