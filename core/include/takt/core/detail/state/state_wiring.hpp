#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <stdexcept>
#include <utility>
#include <variant>

#include <takt/core/detail/state/double_buffer_protocol.hpp>
#include <takt/core/detail/state/sequence_protocol.hpp>
#include <takt/core/detail/state/state_ends.hpp>
#include <takt/core/detail/state/swap_protocol.hpp>
#include <takt/core/detail/wiring.hpp>

namespace takt::detail {

/// A state channel. `realtime` chooses the Double Buffer, SDrtW or SDrtR.
///
/// A consumer's `received` counts new values. One that a newer value replaced before it was read is
/// no loss, and shows only in MessageInfo::missed.
class StateWiring final : public Wiring {
 public:
  /// Throws std::invalid_argument if the protocol cannot serve `shape`.
  explicit StateWiring(ChannelShape channel)
      : Wiring{checked(std::move(channel))},
        closed_{offsets().add(sizeof(Word))},
        progress_{offsets().add(sizeof(StateProgress), shape().consumers.size())},
        layout_{lay_out()} {}

  std::unique_ptr<Sender> sender(std::size_t /*producer*/) override {
    switch (shape().realtime) {
      case Realtime::writer:
        return make_sender<SequenceWriter>();
      case Realtime::reader:
        return make_sender<SwapWriter>();
      default:
        return make_sender<DoubleBufferWriter>();
    }
  }

  std::unique_ptr<Receiver> receiver(std::size_t consumer) override {
    clean_up_after_consumer(consumer);
    switch (shape().realtime) {
      case Realtime::writer:
        return make_receiver(consumer, CopyingReader{layout(), memory()});
      case Realtime::reader:
        return make_receiver(consumer, swap_reader());
      default:
        return make_receiver(consumer, double_buffer_reader(consumer));
    }
  }

  /// Like any receiver of state, it may acquire an `unchanged` value.
  std::unique_ptr<Receiver> bridge_receiver(std::size_t producer, std::size_t consumer) override {
    return reaches(shape(), producer, consumer) ? receiver(consumer) : nullptr;
  }

  std::unique_ptr<Observer> observer() const override {
    if (shape().message.ops != nullptr) {
      return nullptr;
    }
    return std::make_unique<StateObserver>(layout(), memory(), closed());
  }

  Traffic current_counts() const override {
    const StateCells cells{layout(), memory()};
    Traffic channel;
    channel.sent = cells.version(cells.latest().load(std::memory_order_relaxed));
    channel.rejected = producer_counters(0).rejected.load(std::memory_order_relaxed);
    for (std::size_t index = 0; index < shape().consumers.size(); ++index) {
      const EndCounters& own =
          consumer_counters(shape().consumers[index].carried_by.value_or(index));
      Counts consumer{.sent = channel.sent, .rejected = channel.rejected};
      consumer.received = own.messages.load(std::memory_order_relaxed);
      consumer.dropped = own.dropped.load(std::memory_order_relaxed);
      consumer.expired = std::min(own.expired.load(std::memory_order_relaxed), consumer.dropped);
      consumer.set_aside = std::min(own.set_aside.load(std::memory_order_relaxed),
                                    consumer.dropped - consumer.expired);
      consumer.corrupt = consumer.dropped - consumer.expired - consumer.set_aside;
      add_consumer(channel, consumer);
    }
    return channel;
  }

  void clean_up_after_consumer(std::size_t consumer) override {
    if (shape().realtime == Realtime::both) {
      double_buffer_reader(consumer).recover();
    } else if (shape().realtime == Realtime::reader) {
      swap_reader().recover();
      producer_notifier(0).notify();
    }
  }

  void clean_up_after_producer(std::size_t /*producer*/) override { notify_ends(); }

  void destroy_queued() override { StateCells{layout(), memory()}.vacate_all(); }

 private:
  using AnyLayout = std::variant<DoubleBufferLayout, SequenceLayout, SwapLayout>;

  static ChannelShape checked(ChannelShape shape) {
    if (shape.producers != 1) {
      throw std::invalid_argument{"a state channel has one writer"};
    }
    const auto reads = [](const ConsumerShape& consumer) { return !consumer.carried_by; };
    if (shape.realtime == Realtime::reader && std::ranges::count_if(shape.consumers, reads) > 1) {
      throw std::invalid_argument{"a state channel with 'realtime: reader' has one reader"};
    }
    if (shape.realtime == Realtime::writer && shape.message.ops != nullptr) {
      throw std::invalid_argument{"'realtime: writer' cannot carry a type that owns memory"};
    }
    if (shape.release_after > Duration::zero()) {
      throw std::invalid_argument{"a state channel has no 'release_after'"};
    }
    return shape;
  }

  AnyLayout lay_out() {
    StateShape contents{shape().message, sizeof(SizedEnvelope)};
    contents.value.size = largest_message(shape());
    switch (shape().realtime) {
      case Realtime::writer:
        return SequenceLayout{offsets(), contents};
      case Realtime::reader:
        return SwapLayout{offsets(), contents};
      default:
        return DoubleBufferLayout{offsets(), contents, shape().consumers.size()};
    }
  }

  const StateLayout& layout() const {
    return *std::visit([](const StateLayout& any) { return &any; }, layout_);
  }

  Word& closed() const { return *at<Word>(memory(), closed_); }

  SwapReader swap_reader() const { return {std::get<SwapLayout>(layout_), memory()}; }
  DoubleBufferReader double_buffer_reader(std::size_t consumer) const {
    return {std::get<DoubleBufferLayout>(layout_), memory(), consumer};
  }

  template <class Writer>
  std::unique_ptr<Sender> make_sender() {
    Writer writer{std::get<typename Writer::Layout>(layout_), memory()};
    return std::make_unique<StateSender<Writer>>(producer_setup(0), std::move(writer), shape(),
                                                 closed());
  }

  template <class Reader>
  std::unique_ptr<Receiver> make_receiver(std::size_t consumer, Reader reader) {
    return std::make_unique<StateReceiver<Reader>>(
        consumer_setup(consumer), std::move(reader), layout().shape.value, shape().expire_after,
        closed(), at<StateProgress>(memory(), progress_)[consumer]);
  }

  std::size_t closed_;
  std::size_t progress_;
  AnyLayout layout_;
};

}  // namespace takt::detail
