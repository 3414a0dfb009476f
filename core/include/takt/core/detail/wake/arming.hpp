#pragma once

// How a thread waits for a change, such as a message or room, without missing it. Ends, buffers,
// wait sets and executors all wait through the two functions below.
//
// The waiter arms its signal, which is a store, and then looks for the change, which is a load. A
// notifier makes the change, which is a store, and then loads the signal. No wake-up is lost if
// each side has a full fence between its store and its load: either the waiter's look finds the
// change, or the notifier finds the signal armed and rings the waiter's bell. Signal::arm() and
// Notifier::notify() contain those fences.
//
// A bell that has been rung stays so until its owner silences it, and its owner does not sleep
// meanwhile. The owner therefore silences it before the look, and never between look and sleep.

#include <cstddef>
#include <span>

#include <takt/core/detail/wake/bell.hpp>
#include <takt/core/status.hpp>

namespace takt::detail {

/// A Signal, or something that arms and disarms one or more signals.
template <class T>
concept Armable = requires(T& waiter, std::size_t bell, std::size_t flag) {
  waiter.arm(bell, flag);
  waiter.disarm();
};

/// Whether a consumer whose poll has returned `status` has something to handle: a message, or an
/// end of the stream that it does not know of yet.
constexpr bool needs_handling(Status status, bool known_closed = false) {
  return status == Status::ok || (status == Status::closed && !known_closed);
}

/// Arms `waiter`, and then looks for the change with `is_ready()`. If that finds it, this disarms
/// `waiter` and returns false. Otherwise every later change rings `flag` of `bell`, so the caller
/// may sleep on that bell, and disarms `waiter` when it no longer waits.
template <Armable Waiter, class IsReady>
bool arm_unless_ready(Waiter& waiter, std::size_t bell, std::size_t flag, IsReady&& is_ready) {
  waiter.arm(bell, flag);
  if (is_ready()) {
    waiter.disarm();
    return false;
  }
  return true;
}

/// The whole wait, for a thread that waits for nothing else on `bells[bell]`. Unless `is_ready()`,
/// it sleeps until a change or until the time that `wake_at()` then gives. It may return early.
template <Armable Waiter, class IsReady, class WakeAt>
void sleep_unless_ready(Waiter& waiter, std::span<Bell> bells, std::size_t bell, IsReady&& is_ready,
                        WakeAt&& wake_at) {
  bells[bell].silence();
  if (arm_unless_ready(waiter, bell, 0, is_ready)) {
    bells[bell].sleep(wake_at());
    waiter.disarm();
  }
}

}  // namespace takt::detail
