#pragma once

#include <cstddef>
#include <utility>

#include <takt/core/detail/blocking/queue_monitor.hpp>
#include <takt/core/detail/codec.hpp>
#include <takt/core/detail/memory.hpp>
#include <takt/core/status.hpp>
#include <takt/core/time.hpp>

namespace takt {

/// A bounded queue for threads without deadlines (NMQUEUE): one lock and two conditions. Each value
/// goes to one receiver, in the order sent.
///
/// It holds exactly `capacity` values. `T` may own memory, be move-only, or have no default
/// constructor. A timeout of Duration::max() never ends.
///
/// Threads: any number may send, receive and close.
/// Progress: blocking. Even a call without a timeout waits for the lock.
template <class T>
class BlockingQueue {
 public:
  /// Throws std::invalid_argument if `capacity` is 0.
  explicit BlockingQueue(std::size_t capacity) : monitor_{capacity}, memory_{bytes(capacity)} {}

  BlockingQueue(const BlockingQueue&) = delete;
  BlockingQueue& operator=(const BlockingQueue&) = delete;

  ~BlockingQueue() {
    while (monitor_.take(no_wait, [this](std::size_t at) { destroy(at); }) == Status::ok) {
    }
  }

  std::size_t capacity() const { return monitor_.capacity(); }

  /// Returns `ok`, `full` or `closed`. A refused value is not moved from.
  Status send(const T& value) { return put(value, no_wait); }
  Status send(T&& value) { return put(std::move(value), no_wait); }

  /// Returns `ok`, `timed_out` or `closed`.
  Status send(const T& value, Duration timeout) { return put(value, deadline(timeout)); }
  Status send(T&& value, Duration timeout) { return put(std::move(value), deadline(timeout)); }

  /// Returns `ok`, `empty`, or `closed` once every value has been taken.
  Status receive(T& value) { return take(value, no_wait); }

  /// Returns `ok`, `timed_out`, or `closed` once every value has been taken.
  Status receive(T& value, Duration timeout) { return take(value, deadline(timeout)); }

  /// Refuses later values, and wakes every thread that waits.
  void close() { monitor_.close(); }

 private:
  static constexpr Time no_wait = detail::QueueMonitor::no_wait;

  static std::size_t bytes(std::size_t capacity) {
    detail::Offsets offsets;
    offsets.add(detail::object_shape<T>().size, capacity);
    return offsets.end();
  }

  static Time deadline(Duration timeout) {
    return timeout == detail::forever
               ? detail::never
               : detail::after(detail::Clock{}.now(), std::max(timeout, Duration::zero()));
  }

  template <class Value>
  Status put(Value&& value, Time until) {
    return monitor_.put(
        until, [&](std::size_t at) { detail::construct<T>(slot(at), std::forward<Value>(value)); });
  }

  Status take(T& value, Time until) {
    return monitor_.take(until, [&](std::size_t at) {
      detail::move_out(slot(at), value);
      destroy(at);
    });
  }

  std::byte* slot(std::size_t position) const { return memory_.data() + position * sizeof(T); }
  void destroy(std::size_t position) { detail::object_at<T>(slot(position)).~T(); }

  detail::QueueMonitor monitor_;
  detail::Block memory_;
};

}  // namespace takt
