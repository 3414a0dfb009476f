#pragma once

#include <cstddef>
#include <utility>

#include <takt/core/channel_options.hpp>
#include <takt/core/consumer.hpp>
#include <takt/core/counts.hpp>
#include <takt/core/detail/local_channel.hpp>
#include <takt/core/producer.hpp>

namespace takt {

/// A channel of any pattern between the threads of one process. It allocates and touches all of
/// its memory when it is constructed, and must outlive the handles that it gives out.
///
/// Threads: each end is used by one at a time. Any may call the members below.
template <class T>
class Channel {
 public:
  /// Throws std::invalid_argument if the options do not go together, or do not suit `T`.
  explicit Channel(const ChannelOptions& options = {})
      : channel_{detail::channel_shape(options, detail::message_shape<T>())} {}

  /// Throws std::out_of_range if there is no such producer.
  Producer<T> producer(std::size_t index = 0) const { return Producer<T>{channel_.sender(index)}; }

  /// Throws std::out_of_range if there is no such consumer.
  template <class Retry = retry::Notify>
  Consumer<T, Retry> consumer(std::size_t index = 0, Retry strategy = {}) const {
    return Consumer<T, Retry>{{channel_.receiver(index), std::move(strategy)}};
  }

  /// The consumer takes no more messages, and holds back nobody. Call it on that one's thread.
  void leave(std::size_t consumer) const { channel_.receiver(consumer).leave(); }

  ChannelCounts counts() const { return channel_.wiring().counts(); }

  /// The memory that its lanes and counters take.
  std::size_t memory_size() const { return channel_.wiring().bytes(); }

 private:
  detail::LocalChannel channel_;
};

/// Two channels between two threads, one each way.
template <class Forward, class Backward = Forward>
class TwoWay {
 public:
  template <class Out, class In, class Retry>
  struct End : Producer<Out>, Consumer<In, Retry> {};

  /// The options hold for both directions.
  explicit TwoWay(const ChannelOptions& options = {}) : forward_{options}, backward_{options} {}

  /// Sends `Forward` and receives `Backward`.
  template <class Retry = retry::Notify>
  End<Forward, Backward, Retry> first(Retry strategy = {}) const {
    return {forward_.producer(), backward_.consumer(0, std::move(strategy))};
  }

  /// Sends `Backward` and receives `Forward`.
  template <class Retry = retry::Notify>
  End<Backward, Forward, Retry> second(Retry strategy = {}) const {
    return {backward_.producer(), forward_.consumer(0, std::move(strategy))};
  }

 private:
  Channel<Forward> forward_;
  Channel<Backward> backward_;
};

}  // namespace takt
