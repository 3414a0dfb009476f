#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <stdexcept>
#include <utility>

#include <takt/core/detail/blocking/blocking_ends.hpp>
#include <takt/core/detail/wiring.hpp>

namespace takt::detail {

/// A blocking channel. The lock is in this object, so all ends come from one BlockingWiring, which
/// outlives them. Its counts are in the channel's memory, where another process can read them.
///
/// An end's own waits use the queue's conditions. It also signals as every channel does, for
/// threads that sleep on several channels at once.
class BlockingWiring final : public Wiring {
 public:
  /// Throws std::invalid_argument if the queue cannot serve `channel`.
  explicit BlockingWiring(ChannelShape channel)
      : Wiring{checked(std::move(channel))}, channel_{offsets(), shape()} {}

  std::unique_ptr<Sender> sender(std::size_t producer) override {
    auto end = std::make_unique<BlockingSender>(producer_setup(producer), attached());
    for (std::size_t other = 0; signals_room(shape()) && other < shape().producers; ++other) {
      if (other != producer) {
        end->add_other_producer(producer_notifier(other));
      }
    }
    return end;
  }

  std::unique_ptr<Receiver> receiver(std::size_t consumer) override {
    return std::make_unique<BlockingReceiver>(consumer_setup(consumer), attached());
  }

  std::unique_ptr<Observer> observer() const override { return nullptr; }

  Traffic current_counts() const override {
    Traffic channel;
    for (std::size_t index = 0; index < shape().consumers.size(); ++index) {
      const EndCounters& own = consumer_counters(index);
      Counts consumer;
      consumer.received = own.messages.load(std::memory_order_relaxed);
      consumer.dropped = own.dropped.load(std::memory_order_relaxed);
      consumer.expired = own.expired.load(std::memory_order_relaxed);
      consumer.sent = consumer.received + consumer.dropped;
      add_consumer(channel, consumer);
    }
    for (std::size_t index = 0; index < shape().producers; ++index) {
      const EndCounters& own = producer_counters(index);
      channel.sent += own.messages.load(std::memory_order_relaxed);
      channel.rejected += own.rejected.load(std::memory_order_relaxed);
      channel.dropped += own.dropped.load(std::memory_order_relaxed);
    }
    channel.queued = channel.sent - std::min(channel.sent, channel.received + channel.dropped);
    return channel;
  }

  void destroy_queued() override { channel_.drain(); }

 private:
  static ChannelShape checked(ChannelShape shape) {
    const auto lossy = [&](const ConsumerShape& consumer) {
      return is_lossy(consumer.when_full.value_or(shape.when_full));
    };
    if (std::ranges::any_of(shape.consumers, lossy)) {
      throw std::invalid_argument{"a blocking channel neither overwrites nor clears"};
    }
    if (shape.release_after > Duration::zero()) {
      throw std::invalid_argument{"a blocking channel has no 'release_after'"};
    }
    return shape;
  }

  BlockingChannel& attached() {
    channel_.pool.attach(memory());
    return channel_;
  }

  BlockingChannel channel_;
};

}  // namespace takt::detail
