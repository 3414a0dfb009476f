#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <concepts>
#include <new>
#include <string>
#include <utility>
#include <vector>

#include <takt/core/channel.hpp>

#include "support/patterns.hpp"

namespace takt::test {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::UnorderedElementsAre;

/// A channel with a clock that the test sets, and with its inside on show.
template <class T = int>
struct Rig : detail::LocalChannel {
  explicit Rig(const ChannelOptions& options = {}, OnRestart on_restart = OnRestart::resume)
      : Rig{shape_of(options, on_restart)} {}
  template <std::same_as<detail::ChannelShape> Shape>
  explicit Rig(Shape shape) : LocalChannel{std::move(shape), detail::Clock{&now}} {}

  static detail::ChannelShape shape_of(const ChannelOptions& options,
                                       OnRestart on_restart = OnRestart::resume) {
    detail::ChannelShape shape = detail::channel_shape(options, detail::message_shape<T>());
    shape.on_restart = on_restart;
    return shape;
  }

  Producer<T> out(std::size_t index = 0) const { return Producer<T>{sender(index)}; }
  Consumer<T> in(std::size_t index = 0) const { return Consumer<T>{receiver(index)}; }
  ChannelCounts counts() const { return wiring().counts(); }

  void send_all(const std::vector<T>& values, std::size_t producer = 0) const {
    for (const T& value : values) {
      ASSERT_EQ(out(producer).send(value), Status::ok);
    }
  }

  std::vector<T> drain(std::size_t consumer = 0) const {
    std::vector<T> values;
    for (T value{}; in(consumer).receive(value) == Status::ok;) {
      values.push_back(value);
    }
    return values;
  }

  /// The next message, which must be there, and what is known of it.
  std::pair<T, MessageInfo> next(std::size_t consumer = 0) const {
    std::pair<T, MessageInfo> message;
    EXPECT_EQ(in(consumer).receive(message.first, message.second), Status::ok);
    return message;
  }

  Status status(std::size_t consumer = 0) const { return receiver(consumer).poll(); }

  Time now{1000};
};

/// An object without a default constructor that counts its living instances.
class Counted {
 public:
  Counted(int value, int& living) : value_{value}, living_{&living} { ++*living_; }
  Counted(const Counted& other) : Counted{other.checked(), *other.living_} {}
  Counted& operator=(const Counted& other) = default;
  ~Counted() { --*living_; }

  int value() const { return value_; }

  /// While this is not negative, so many more copies succeed and the next one throws.
  static inline int copies_left = -1;

 private:
  int checked() const {
    if (copies_left >= 0 && copies_left-- == 0) {
      throw std::bad_alloc{};
    }
    return value_;
  }

  int value_;
  int* living_;
};

}  // namespace takt::test
