#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include <takt/core/nbb.hpp>

namespace takt {

/// The Non-Blocking Buffer as its paper has it. The producer lends a pointer, the consumer copies
/// the item, and the pointer comes back to the producer as defunct. Each side therefore allocates
/// and frees only its own memory. An item must not change while it is lent.
///
/// Threads: one may send and collect defunct items while one other receives.
/// Progress: wait-free, if copying a `T` is.
template <class T, class Retry = retry::None>
class LendingNbb {
 public:
  /// Throws std::invalid_argument if `capacity` is 0.
  explicit LendingNbb(std::size_t capacity, Retry strategy = {})
      : buffer_{capacity, std::move(strategy)}, books_{std::vector<T*>(capacity)} {}

  std::size_t capacity() const { return buffer_.capacity(); }

  /// Lends `item`. `defunct` becomes the item whose slot it takes, or null if that has come back
  /// already or the send is refused.
  Status send(T* item, T*& defunct) {
    defunct = nullptr;
    const Status status = buffer_.send(item);
    if (status == Status::ok) {
      defunct = books_.lent == capacity() ? take_oldest() : nullptr;
      const std::size_t place = books_.oldest + books_.lent++;
      books_.items[place < capacity() ? place : place - capacity()] = item;
    }
    return status;
  }

  /// The oldest item that the consumer has copied, or null.
  T* next_defunct() { return books_.lent > buffer_.queued() ? take_oldest() : nullptr; }

  /// Once the consumer has stopped for good: each item still lent, copied or not, and then null.
  T* recall() { return books_.lent != 0 ? take_oldest() : nullptr; }

  Status receive(T& copy) { return copy_from(buffer_.borrow(), copy); }
  Status receive(T& copy, Duration timeout) { return copy_from(buffer_.borrow(timeout), copy); }

 private:
  /// The producer's own record of what it has lent.
  struct alignas(detail::separation) Books {
    std::vector<T*> items;
    std::size_t oldest = 0;
    std::size_t lent = 0;
  };

  T* take_oldest() {
    T* const item = books_.items[books_.oldest];
    books_.oldest = books_.oldest + 1 < capacity() ? books_.oldest + 1 : 0;
    --books_.lent;
    return item;
  }

  template <class Loan>
  static Status copy_from(const Loan& loan, T& copy) {
    if (loan) {
      copy = **loan;
    }
    return loan.status();
  }

  Nbb<const T*, Retry> buffer_;
  Books books_;
};

}  // namespace takt
