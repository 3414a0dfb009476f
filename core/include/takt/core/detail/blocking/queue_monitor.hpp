#pragma once

#include <algorithm>
#include <cstddef>
#include <mutex>

#include <takt/core/detail/blocking/lock.hpp>
#include <takt/core/detail/memory.hpp>
#include <takt/core/status.hpp>
#include <takt/core/time.hpp>

namespace takt::detail {

/// Schutsch's NMQUEUE without its storage: the positions of a bounded ring, under one lock, with a
/// condition for each direction. A condition is signalled only if somebody waits on it.
///
/// Each call waits until its `deadline`, or not at all for `no_wait`, and its function runs under
/// the lock with a position below the capacity. If the function throws, nothing has changed.
///
/// Threads: any number, in one process.
/// Progress: blocking.
class QueueMonitor {
 public:
  static constexpr Time no_wait = Time::min();

  /// It takes `closers` calls of close() to end the queue.
  explicit QueueMonitor(std::size_t capacity, std::size_t closers = 1)
      : capacity_{checked_capacity(capacity)}, closers_{closers} {}

  std::size_t capacity() const { return capacity_; }

  /// Returns `ok`, `closed`, `full` without waiting, or `timed_out`.
  template <class Write>
  Status put(Time deadline, Write&& write) {
    Guard guard{*this};
    const Status status = await_room(guard, deadline);
    if (status == Status::ok) {
      guard.signal_on_exit(room_);
      append(guard, write);
    }
    return status;
  }

  /// Returns `ok`, `closed` once drained, `empty` without waiting, or `timed_out`.
  template <class Read>
  Status take(Time deadline, Read&& read) {
    Guard guard{*this};
    const Status status = await_message(guard, deadline);
    if (status == Status::ok) {
      guard.signal_on_exit(message_);
      read(head_);
      head_ = wrap(head_ + 1);
      --size_;
      guard.signal_on_exit(room_);
    }
    return status;
  }

  /// Keeps room for one put_reserved() or cancel(), without waiting.
  Status reserve() {
    Guard guard{*this};
    const Status status = await_room(guard, no_wait);
    reserved_ += status == Status::ok ? 1 : 0;
    return status;
  }

  template <class Write>
  void put_reserved(Write&& write) {
    Guard guard{*this};
    append(guard, write);
    --reserved_;
  }

  void cancel() {
    Guard guard{*this};
    --reserved_;
    guard.signal_on_exit(room_);
  }

  /// What put() or take() would return. Whoever waited here must try one of them next.
  Status await_room(Time deadline) {
    Guard guard{*this};
    return await_room(guard, deadline);
  }
  Status await_message(Time deadline) {
    Guard guard{*this};
    return await_message(guard, deadline);
  }

  bool has_room(std::size_t messages) {
    const Guard guard{*this};
    return capacity_ - size_ - reserved_ >= std::min(messages, capacity_);
  }

  /// The last call refuses later messages, and wakes everyone.
  void close() {
    const Guard guard{*this};
    if (closers_ > 0 && --closers_ == 0) {
      room_.condition.notify_all();
      message_.condition.notify_all();
    }
  }

 private:
  struct Waiters {
    Condition condition;
    std::size_t count = 0;
  };

  /// Holds the lock, and signals after giving it up, so that the woken thread finds it free.
  class Guard {
   public:
    explicit Guard(QueueMonitor& monitor) : lock_{monitor.mutex_} {}
    Guard(const Guard&) = delete;
    Guard& operator=(const Guard&) = delete;
    ~Guard() {
      lock_.unlock();
      if (signalled_ != nullptr) {
        signalled_->notify_one();
      }
    }

    /// Replaces any earlier choice. An operation first chooses its own side: if its function
    /// throws, that passes on the signal that it may have used up.
    void signal_on_exit(Waiters& waiters) {
      signalled_ = waiters.count > 0 ? &waiters.condition : nullptr;
    }

    /// Waits while `state()` returns `busy`.
    template <class State>
    Status await(Waiters& waiters, Time deadline, Status busy, State state) {
      Status status = state();
      for (bool in_time = deadline != no_wait; status == busy && in_time; status = state()) {
        ++waiters.count;
        in_time = waiters.condition.wait(lock_, deadline);
        --waiters.count;
      }
      return status == busy && deadline != no_wait ? Status::timed_out : status;
    }

   private:
    std::unique_lock<Mutex> lock_;
    Condition* signalled_ = nullptr;
  };

  Status await_room(Guard& guard, Time deadline) {
    return guard.await(room_, deadline, Status::full, [this] {
      return closers_ == 0                   ? Status::closed
             : size_ + reserved_ < capacity_ ? Status::ok
                                             : Status::full;
    });
  }

  Status await_message(Guard& guard, Time deadline) {
    return guard.await(message_, deadline, Status::empty, [this] {
      return size_ > 0 ? Status::ok : closers_ == 0 ? Status::closed : Status::empty;
    });
  }

  template <class Write>
  void append(Guard& guard, Write& write) {
    write(wrap(head_ + size_));
    ++size_;
    guard.signal_on_exit(message_);
  }

  std::size_t wrap(std::size_t position) const {
    return position < capacity_ ? position : position - capacity_;
  }

  Mutex mutex_;
  std::size_t capacity_;
  std::size_t closers_;
  std::size_t head_ = 0;
  std::size_t size_ = 0;
  std::size_t reserved_ = 0;
  Waiters room_;
  Waiters message_;
};

}  // namespace takt::detail
