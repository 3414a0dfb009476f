#pragma once

// What a real-time thread would otherwise use to exchange data with a thread without deadlines.

#include <ck_sequence.h>
#include <pthread.h>

#include <boost/circular_buffer.hpp>
#include <mutex>

#include "harness/session.hpp"

namespace takt::bench {

class InheritingMutex {
 public:
  InheritingMutex() {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    if (pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT) != 0 ||
        pthread_mutex_init(&mutex_, &attributes) != 0) {
      fail("this system has no priority-inheritance mutex");
    }
    pthread_mutexattr_destroy(&attributes);
  }
  InheritingMutex(const InheritingMutex&) = delete;
  InheritingMutex& operator=(const InheritingMutex&) = delete;
  ~InheritingMutex() { pthread_mutex_destroy(&mutex_); }

  void lock() { pthread_mutex_lock(&mutex_); }
  void unlock() { pthread_mutex_unlock(&mutex_); }

 private:
  pthread_mutex_t mutex_;
};

template <class M>
class LockedValue {
 public:
  bool send(const M& message) {
    const std::lock_guard lock{mutex_};
    value_ = message;
    return true;
  }
  bool receive(M& message) {
    const std::lock_guard lock{mutex_};
    message = value_;
    return true;
  }

 private:
  InheritingMutex mutex_;
  M value_{};
};

template <class M, std::size_t Capacity, bool Overwrites>
class LockedQueue {
 public:
  bool send(const M& message) {
    const std::lock_guard lock{mutex_};
    if (!Overwrites && ring_.full()) {
      return false;
    }
    ring_.push_back(message);
    return true;
  }
  bool receive(M& message) {
    const std::lock_guard lock{mutex_};
    if (ring_.empty()) {
      return false;
    }
    message = ring_.front();
    ring_.pop_front();
    return true;
  }

 private:
  InheritingMutex mutex_;
  boost::circular_buffer<M> ring_{Capacity};
};

template <class M>
class alignas(128) CkSequence {
 public:
  bool send(const M& message) {
    ck_sequence_write_begin(&sequence_);
    value_ = message;
    ck_sequence_write_end(&sequence_);
    return true;
  }
  bool receive(M& message) {
    unsigned version = 0;
    do {
      version = ck_sequence_read_begin(&sequence_);
      message = value_;
    } while (ck_sequence_read_retry(&sequence_, version));
    return true;
  }

 private:
  ck_sequence_t sequence_{};
  M value_{};
};

}  // namespace takt::bench
