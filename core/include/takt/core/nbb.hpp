#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>

#include <takt/core/detail/codec.hpp>
#include <takt/core/detail/envelope.hpp>
#include <takt/core/detail/ring/cell_ring.hpp>
#include <takt/core/detail/ring/ring_reader.hpp>
#include <takt/core/detail/ring/ring_writer.hpp>
#include <takt/core/detail/wake/arming.hpp>
#include <takt/core/detail/wake/signal.hpp>
#include <takt/core/loan.hpp>
#include <takt/core/retry.hpp>
#include <takt/core/status.hpp>

namespace takt {

/// A bounded queue between two threads. Neither side ever waits for the other.
///
/// It holds exactly `capacity` values, which live in its slots. `T` may own memory, be move-only,
/// or have no default constructor.
///
/// Threads: one may send while one other receives.
/// Progress: wait-free; plain loads and stores only. With retry::Notify, a send also wakes a
/// sleeping consumer. In a stream of millions of values a second, a call now and then takes up to
/// 2 µs longer, to let the other side get a lead, unless stop_pacing() has been called.
template <class T, class Retry = retry::None>
class Nbb {
  static constexpr bool packed = detail::CellLayout<T>::saves_lines;
  static constexpr bool plain = std::is_trivially_copyable_v<T>;
  static constexpr bool signalled = requires { requires Retry::signalled; };

  using Layout = std::conditional_t<packed, detail::CellLayout<T>, detail::RingLayout>;

  struct alignas(detail::separation) Writing {
    std::conditional_t<packed, detail::CellWriter<T>, detail::RingWriter> ring;
    detail::Notifier* notifier;

    void publish() {
      ring.commit();
      announce();
    }
    void announce() {
      if constexpr (signalled) {
        notifier->notify();
      }
    }
    Status commit(std::size_t /*size*/, const detail::Marks& /*marks*/) {
      publish();
      return Status::ok;
    }
    void abort() { ring.abort(); }
  };

  struct alignas(detail::separation) Reading {
    static constexpr bool encodes = false;
    std::conditional_t<packed, detail::CellReader<T>, detail::RingReader> ring;
    Retry strategy;

    void release() {
      detail::object_at<T>(ring.value()).~T();
      ring.finish();
    }
  };

 public:
  /// Throws std::invalid_argument if `capacity` is 0.
  explicit Nbb(std::size_t capacity, Retry strategy = {})
      : layout_{lay_out(offsets_, capacity)},
        memory_{offsets_.end()},
        writing_{{layout_, memory_.data()}, nullptr},
        reading_{{layout_, memory_.data()}, std::move(strategy)} {
    if constexpr (signalled) {
      sleeping_ = std::make_unique<Sleeping>();
      writing_.notifier = &sleeping_->notifier;
    }
  }

  Nbb(const Nbb&) = delete;
  Nbb& operator=(const Nbb&) = delete;

  ~Nbb() {
    while (!std::is_trivially_destructible_v<T> && reading_.ring.peek() == Status::ok) {
      reading_.release();
    }
  }

  std::size_t capacity() const { return layout_.capacity; }

  /// For threads with deadlines, before the first send: no call ever pauses to speed up a stream.
  void stop_pacing() {
    if constexpr (!packed) {
      writing_.ring.stop_pacing();
    }
    reading_.ring.stop_pacing();
  }

  /// The heap memory that it holds.
  std::size_t memory_size() const { return offsets_.end(); }

  /// For the producer: how many values the consumer has not finished with.
  std::size_t queued() {
    writing_.ring.refresh();
    return capacity() - writing_.ring.known_room();
  }

  /// Returns `ok`, `full` or `full_consumer_reading`. A refused value is not moved from.
  Status send(const T& value) { return insert(value); }
  Status send(T&& value) { return insert(std::move(value)); }

  /// Waits for room, by backing off: the consumer does nothing for it, and stays wait-free.
  template <class Value>
  Status send(Value&& value, Duration timeout) {
    retry::Backoff backoff;
    return detail::retry_for(
        timeout, backoff, [&] { return insert(std::forward<Value>(value)); }, is_full, [](Time) {});
  }

  /// Sends the first values, as many as fit, and returns how many.
  std::size_t send_batch(std::span<const T> values) {
    std::size_t sent = 0;
    if constexpr (plain) {
      sent = writing_.ring.put_run(values);
      writing_.announce();
    } else {
      while (sent < values.size() && insert(values[sent]) == Status::ok) {
        ++sent;
      }
    }
    return sent;
  }

  /// Constructs a value in the next slot. Without arguments a plain value is left uninitialised.
  template <class... Arguments>
  WriteLoan<T, Writing> loan(Arguments&&... arguments) {
    if (const Status status = writing_.ring.room(); status != Status::ok) {
      return WriteLoan<T, Writing>{status};
    }
    std::byte* const place = writing_.ring.begin();
    detail::AbortGuard guard{writing_};
    detail::emplace<T>(place, std::forward<Arguments>(arguments)...);
    guard.dismiss();
    return {Status::ok, &writing_, {place, sizeof(T)}};
  }

  /// Returns `ok`, `empty` or `empty_producer_inserting`.
  Status receive(T& value) {
    const Status status = ready();
    if (status == Status::ok) {
      take(value);
    }
    return status;
  }

  /// Returns `ok` or `timed_out`.
  Status receive(T& value, Duration timeout) {
    const Status status = ready(timeout);
    if (status == Status::ok) {
      take(value);
    }
    return status;
  }

  /// Fills the first values, as many as are queued, and returns how many.
  std::size_t receive_batch(std::span<T> values) {
    std::size_t received = 0;
    if constexpr (plain) {
      received = reading_.ring.get_run(values);
    } else {
      while (received < values.size() && reading_.ring.peek() == Status::ok) {
        take(values[received++]);
      }
    }
    return received;
  }

  /// Shows the next value in its slot.
  ReadLoan<T, Reading> borrow() { return lend(ready()); }
  ReadLoan<T, Reading> borrow(Duration timeout) { return lend(ready(timeout)); }

 private:
  struct Sleeping {
    detail::Block memory{detail::separation + detail::Bell::bytes(0)};
    detail::Bell bell{memory.data() + detail::separation, 0};
    detail::Signal signal{detail::at<detail::Word>(memory.data())};
    detail::Notifier notifier{detail::at<detail::Word>(memory.data()), {&bell, 1}};
  };

  static Layout lay_out(detail::Offsets& offsets, std::size_t capacity) {
    if constexpr (packed) {
      return {offsets, capacity};
    } else {
      return {offsets, capacity, sizeof(T), detail::object_shape<T>().alignment};
    }
  }

  template <class Value>
  Status insert(Value&& value) {
    const Status status = writing_.ring.room();
    if (status != Status::ok) [[unlikely]] {
      return status;
    }
    if constexpr (plain && std::is_same_v<std::remove_cvref_t<Value>, T>) {
      writing_.ring.put(value);
      writing_.announce();
    } else {
      detail::AbortGuard guard{writing_};
      detail::construct<T>(writing_.ring.begin(), std::forward<Value>(value));
      guard.dismiss();
      writing_.publish();
    }
    return status;
  }

  Status ready() {
    return detail::try_receive(reading_.strategy, [this] { return reading_.ring.peek(); });
  }

  Status ready(Duration timeout) {
    return detail::retry_for(
        timeout, reading_.strategy, [this] { return reading_.ring.peek(); }, is_empty,
        [this](Time deadline) { sleep(deadline); });
  }

  ReadLoan<T, Reading> lend(Status status) {
    if (status != Status::ok) {
      return ReadLoan<T, Reading>{status};
    }
    return {status, &reading_, {reading_.ring.begin(), sizeof(T)}};
  }

  void take(T& value) {
    if constexpr (plain) {
      reading_.ring.get(value);
    } else {
      detail::AbortGuard guard{reading_.ring};
      detail::move_out(reading_.ring.begin(), value);
      guard.dismiss();
      reading_.release();
    }
  }

  void sleep(Time deadline) {
    detail::sleep_unless_ready(
        sleeping_->signal, {&sleeping_->bell, 1}, 0,
        [this] { return reading_.ring.peek() == Status::ok; }, [&] { return deadline; });
  }

  detail::Offsets offsets_;
  Layout layout_;
  detail::Block memory_;
  std::unique_ptr<Sleeping> sleeping_;
  Writing writing_;
  Reading reading_;
};

}  // namespace takt
