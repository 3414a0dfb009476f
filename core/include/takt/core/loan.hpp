#pragma once

#include <cstddef>
#include <new>
#include <span>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include <takt/core/detail/codec.hpp>
#include <takt/core/message_info.hpp>
#include <takt/core/status.hpp>
#include <takt/core/time.hpp>

namespace takt {

namespace detail {

class Sender;
class Receiver;

/// A place in a lane that `Side` has lent, or the status that says why it has not.
template <class Side>
class Lent {
 public:
  Lent(Status status, Side* side, std::span<std::byte> place)
      : status_{status}, side_{side}, place_{place} {}
  explicit Lent(Status status) : status_{status} {}
  Lent(Lent&& other) noexcept
      : status_{other.status_}, side_{std::exchange(other.side_, nullptr)}, place_{other.place_} {}
  Lent& operator=(Lent&&) = delete;
  ~Lent() = default;

  Status status() const { return status_; }
  explicit operator bool() const { return side_ != nullptr; }

 protected:
  Status status_;
  Side* side_ = nullptr;
  std::span<std::byte> place_;
};

}  // namespace detail

/// A message under construction in its slot. Consumers see it at commit(); a loan that is dropped
/// sends nothing. A producer has one loan at a time, and sends nothing else meanwhile.
template <class T, class Side = detail::Sender>
class WriteLoan : public detail::Lent<Side> {
 public:
  using detail::Lent<Side>::Lent;
  WriteLoan(WriteLoan&&) noexcept = default;
  ~WriteLoan() {
    if (this->side_ != nullptr) {
      get()->~T();
      this->side_->abort();
    }
  }

  T& operator*() const { return *get(); }
  T* operator->() const { return get(); }

  Status commit() { return *this ? take()->commit(sizeof(T), {}) : this->status_; }
  Status commit(Time stamp) {
    return *this ? take()->commit(sizeof(T), {.stamp = stamp}) : this->status_;
  }

 private:
  T* get() const { return &detail::object_at<T>(this->place_.data()); }
  Side* take() { return std::exchange(this->side_, nullptr); }
};

/// The same for a variable-length message.
template <class Side = detail::Sender>
class BytesLoan : public detail::Lent<Side> {
 public:
  using detail::Lent<Side>::Lent;
  BytesLoan(Status status, Side* side, std::span<std::byte> place, bool fixed_size)
      : detail::Lent<Side>{status, side, place}, fixed_size_{fixed_size} {}
  BytesLoan(BytesLoan&&) noexcept = default;
  ~BytesLoan() {
    if (this->side_ != nullptr) {
      this->side_->abort();
    }
  }

  std::span<std::byte> bytes() const { return this->place_; }

  /// Keeps only the first `size` bytes. Throws std::invalid_argument if the port's type has a fixed
  /// size.
  void shrink(std::size_t size) {
    if (size < this->place_.size()) {
      if (fixed_size_) {
        throw std::invalid_argument{"a loan cannot shrink, because its type has a fixed size"};
      }
      this->place_ = this->place_.first(size);
    }
  }

  Status commit() { return *this ? take()->commit(bytes().size(), {}) : this->status_; }
  Status commit(Time stamp) {
    return *this ? take()->commit(bytes().size(), {.stamp = stamp}) : this->status_;
  }

 private:
  Side* take() { return std::exchange(this->side_, nullptr); }

  bool fixed_size_ = false;
};

/// A message read in its slot, which is freed when the loan ends. A consumer has one loan at a
/// time, and receives nothing else meanwhile.
template <class T, class Side = detail::Receiver>
class ReadLoan : public detail::Lent<Side> {
  static constexpr bool is_object = !Side::encodes || !detail::Variable<T>;

 public:
  using detail::Lent<Side>::Lent;
  ReadLoan(ReadLoan&&) noexcept = default;
  ~ReadLoan() { release(); }

  /// The object, or a view of text or bytes.
  decltype(auto) operator*() const {
    if constexpr (is_object) {
      return std::as_const(detail::object_at<T>(this->place_.data()));
    } else {
      return detail::Codec<T>::view(bytes());
    }
  }

  const T* operator->() const
    requires is_object
  {
    return &**this;
  }

  std::span<const std::byte> bytes() const { return this->place_; }
  const MessageInfo& info() const { return this->side_->held().info; }

  void release() {
    if (this->side_ != nullptr) {
      std::exchange(this->side_, nullptr)->release();
    }
  }
};

}  // namespace takt
