#pragma once

#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include <takt/core/consumer.hpp>
#include <takt/core/detail/wiring.hpp>
#include <takt/core/producer.hpp>

namespace takt::test {

/// A channel of one kind on the heap, with all its ends, one bell and a clock that the test sets.
template <class Kind, class T>
struct Wired {
  explicit Wired(detail::ChannelShape shape) : wiring{typed(std::move(shape))} {
    wiring.attach(memory.data(), {.clock = detail::Clock{&now}, .bells = {&bell, 1}});
    for (std::size_t index = 0; index < wiring.shape().producers; ++index) {
      senders.push_back(wiring.sender(index));
    }
    for (std::size_t index = 0; index < wiring.shape().consumers.size(); ++index) {
      receivers.push_back(wiring.receiver(index));
    }
  }
  Wired(const Wired&) = delete;
  Wired& operator=(const Wired&) = delete;
  ~Wired() { wiring.destroy_queued(); }

  static detail::ChannelShape typed(detail::ChannelShape shape) {
    shape.message = detail::message_shape<T>();
    return shape;
  }

  Producer<T> out(std::size_t index = 0) { return Producer<T>{*senders[index]}; }
  Consumer<T> in(std::size_t index = 0) { return Consumer<T>{*receivers[index]}; }

  Time now{1000};
  Kind wiring;
  detail::Block memory{wiring.bytes()};
  detail::Block bell_memory{detail::Bell::bytes(1)};
  detail::Bell bell{bell_memory.data(), 1};
  std::vector<std::unique_ptr<detail::Sender>> senders;
  std::vector<std::unique_ptr<detail::Receiver>> receivers;
};

}  // namespace takt::test
