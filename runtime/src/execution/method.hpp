#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include <takt/runtime/detail/calls.hpp>

#include "execution/port_ends.hpp"

namespace takt::detail {

class Instance;

/// A method's body, and all that its thread keeps about it.
struct Method {
  /// Room that it needs before it starts.
  struct Gate {
    Sender* sender;
    std::size_t messages;
  };

  /// Where a method that is not time-triggered waits for its turn.
  enum class Place : std::uint8_t {
    active,    ///< It is looked at in every round.
    armed,     ///< Its input will ring its flag.
    blocked,   ///< An output will ring when it has room.
    deferred,  ///< It does not fit before the next release.
    retired,
  };

  Method(const Plan& system, std::size_t method, Instance& instance)
      : plan{system.methods[method]},
        index{method},
        owner{instance},
        takes{plan.takes.value_or(Duration::zero())} {}

  /// The first gate that is shut, or null.
  const Gate* obstacle() const {
    for (const Gate& gate : gates) {
      if (!gate.sender->has_room(gate.messages)) {
        return &gate;
      }
    }
    return nullptr;
  }

  const MethodPlan& plan;
  std::size_t index;
  Instance& owner;
  Duration takes;
  MethodWords* words = nullptr;
  std::vector<Gate> gates;
  bool spent = false;  ///< Nothing will trigger it any more.

  // Time-triggered.
  std::function<void(const Tick&)> on_time;
  std::uint64_t release = 0;  ///< The index of the next one.
  std::uint64_t skipped = 0;  ///< Since the last run.

  // Continuous.
  std::function<bool()> produce;
  bool has_work = true;

  // Message-triggered.
  InputEnd* input = nullptr;
  Receiver* receiver = nullptr;
  std::unique_ptr<Handler> handler;
  Calls* calls = nullptr;  ///< The handler, if the input brings replies.
  bool plain = false;      ///< It needs no times, so it may take messages straight from the ring.
  Held direct;             ///< Such a message.
  bool closed = false;
  std::function<void()> on_empty;  ///< Optional: runs when a burst of messages is over.

  std::size_t flag = 0;
  Place place = Place::active;
  std::uint32_t idle_rounds = 0;
  bool waited = false;  ///< It has been deferred since its last run.
  Time due = never;     ///< When time alone may give its armed input a message.
};

/// A run that has been decided on. A message-triggered one already holds its message.
struct Job {
  Method* method = nullptr;
  RingReader* ring = nullptr;  ///< Where that message is, if the receiver does not hold it.
  Time release;                ///< Of a time-triggered run.

  explicit operator bool() const { return method != nullptr; }
};

}  // namespace takt::detail
