#pragma once

// The ends of a blocking channel. Each end owns one slot, and trades it for one in the queue under
// the lock. So messages are written and read in place, and no user code runs under the lock.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include <takt/core/detail/blocking/queue_monitor.hpp>
#include <takt/core/detail/endpoint.hpp>
#include <takt/core/detail/shape.hpp>

namespace takt::detail {

/// Which slot each holder has. The holders are the queue's positions, and then the ends.
class SlotPool {
 public:
  SlotPool(Offsets& offsets, const ChannelShape& shape)
      : count_{std::min(shape.capacity, max_channel_bytes) + shape.producers +
               shape.consumers.size()},
        value_{round_up(sizeof(SizedEnvelope), shape.message.alignment)},
        stride_{round_up(value_ + std::min(largest_message(shape), max_channel_bytes),
                         std::max(cache_line, shape.message.alignment))},
        table_{offsets.add(sizeof(Word), count_)},
        slots_{offsets.add(stride_, count_)},
        ops_{shape.message.ops} {}

  /// Only the first call writes, so a later end can be made while others are in use.
  void attach(std::byte* memory) {
    if (memory_ != memory) {
      memory_ = memory;
    }
  }

  std::byte* note(std::size_t holder) const { return memory_ + slots_ + slot(holder) * stride_; }
  std::byte* value(std::size_t holder) const { return note(holder) + value_; }

  void trade(std::size_t holder, std::size_t other) const {
    const std::size_t given = slot(holder);
    entry(holder).store(slot(other) ^ holder, std::memory_order_relaxed);
    entry(other).store(given ^ other, std::memory_order_relaxed);
  }

  void destroy(std::size_t holder) const { destroy_message(ops_, value(holder)); }

 private:
  /// An entry is the slot's index XOR the holder's, so that zeroed memory gives each its own.
  Word& entry(std::size_t holder) const { return at<Word>(memory_, table_)[holder]; }
  std::size_t slot(std::size_t holder) const {
    return std::min<std::size_t>(entry(holder).load(std::memory_order_relaxed) ^ holder,
                                 count_ - 1);
  }

  std::size_t count_;
  std::size_t value_;
  std::size_t stride_;
  std::size_t table_;
  std::size_t slots_;
  const ObjectOps* ops_;
  std::byte* memory_ = nullptr;
};

/// What all ends of one blocking channel share.
struct BlockingChannel {
  BlockingChannel(Offsets& offsets, const ChannelShape& channel)
      : shape{channel}, monitor{shape.capacity, shape.producers}, pool{offsets, shape} {}

  /// Destroys the queued messages, and returns how many there were.
  std::uint64_t drain() {
    std::uint64_t count = 0;
    while (monitor.take(monitor.no_wait, [this](std::size_t at) { pool.destroy(at); }) ==
           Status::ok) {
      ++count;
    }
    return count;
  }

  bool has_no_consumers() const {
    return departed.load(std::memory_order_relaxed) == shape.consumers.size();
  }

  const ChannelShape& shape;
  QueueMonitor monitor;
  SlotPool pool;
  Word departed{};  ///< Consumers that have left.
};

class BlockingSender final : public Sender {
 public:
  BlockingSender(EndSetup setup, BlockingChannel& channel)
      : Sender{std::move(setup)}, channel_{channel}, holder_{channel.shape.capacity + index()} {}

  Status claim(std::size_t size, Address /*to*/, std::byte*& place) override {
    if (closed_ || size > largest_message(channel_.shape)) {
      return closed_ ? Status::closed : Status::too_large;
    }
    place = channel_.pool.value(holder_);
    return channel_.monitor.reserve();
  }

  Status commit(std::size_t size, const Marks& marks) override {
    SizedEnvelope note{size, needs_envelope(marks) ? envelope(marks) : Envelope{}};
    note.envelope.producer = static_cast<std::uint32_t>(index());
    plain_copy(channel_.pool.note(holder_), &note, sizeof note);
    bump(counters().messages);
    channel_.monitor.put_reserved([this](std::size_t at) { channel_.pool.trade(holder_, at); });
    if (channel_.has_no_consumers()) {
      bump(counters().dropped, channel_.drain());
    }
    notify_all();
    return Status::ok;
  }

  void abort() override {
    channel_.monitor.cancel();
    for (Notifier& other : other_producers_) {
      other.notify();
    }
  }

  bool has_room(std::size_t messages) override { return channel_.monitor.has_room(messages); }

  bool wait_for_room(std::size_t /*size*/, Address /*to*/, Time deadline) override {
    channel_.monitor.await_room(deadline);
    return true;
  }

  void close() override {
    if (!std::exchange(closed_, true)) {
      channel_.monitor.close();
      notify_all();
    }
  }

  /// Adds another producer, which is told when this one gives up a claim.
  void add_other_producer(Notifier other) { other_producers_.push_back(other); }

 private:
  BlockingChannel& channel_;
  std::size_t holder_;
  std::vector<Notifier> other_producers_;
  bool closed_ = false;
};

class BlockingReceiver final : public Receiver {
 public:
  BlockingReceiver(EndSetup setup, BlockingChannel& channel)
      : Receiver{std::move(setup)},
        channel_{channel},
        holder_{channel.shape.capacity + channel.shape.producers + index()} {
    set_held(held_);
  }

  Status poll() override {
    return left_ ? Status::closed : channel_.monitor.await_message(QueueMonitor::no_wait);
  }

  Status acquire() override {
    const auto trade = [this](std::size_t at) { channel_.pool.trade(holder_, at); };
    for (; !left_; ++missed_) {
      const Status status = channel_.monitor.take(QueueMonitor::no_wait, trade);
      if (status != Status::ok) {
        return status;
      }
      notify_all();
      if (open()) {
        held_.info.missed += std::exchange(missed_, 0);
        bump(counters().messages);
        return Status::ok;
      }
      release();
      bump(counters().dropped);
      bump(counters().expired);
    }
    return Status::closed;
  }

  void release() override { channel_.pool.destroy(holder_); }

  void leave() override {
    if (std::exchange(left_, true)) {
      return;
    }
    if (channel_.departed.fetch_add(1, std::memory_order_relaxed) + 1 ==
        channel_.shape.consumers.size()) {
      bump(counters().dropped, channel_.drain());
      notify_all();
    }
  }

  void wait(Time deadline) override { channel_.monitor.await_message(deadline); }

 private:
  /// False if the message has expired.
  bool open() {
    SizedEnvelope note;
    plain_copy(&note, channel_.pool.note(holder_), sizeof note);
    const ChannelShape& shape = channel_.shape;
    held_.data = channel_.pool.value(holder_);
    held_.size = shape.message.variable ? std::min(note.size, shape.max_size) : shape.message.size;
    held_.open(note.envelope);
    held_.info.producer = std::min<std::size_t>(note.envelope.producer, shape.producers - 1);
    return shape.expire_after == forever ||
           clock().now() <= after(held_.info.sent_at, shape.expire_after);
  }

  BlockingChannel& channel_;
  std::size_t holder_;
  Held held_;
  std::uint64_t missed_ = 0;
  bool left_ = false;
};

}  // namespace takt::detail
