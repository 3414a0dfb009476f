#pragma once

// What Output and Input refer to. A port exists before its lanes do, and outlives the run.

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <takt/core/consumer_set.hpp>
#include <takt/core/detail/endpoint.hpp>

namespace takt::detail {

struct MessageType;

class OutputPort {
 public:
  /// Until it is wired, using it throws.
  OutputPort();
  OutputPort(const OutputPort&) = delete;
  OutputPort& operator=(const OutputPort&) = delete;
  virtual ~OutputPort() = default;

  static OutputPort& unbound();

  Sender& end() const { return *end_.load(std::memory_order_relaxed); }

  /// The type that the system file gives it. Null if it has none.
  const MessageType* type() const { return type_; }

  /// Whether all of its messages have one size. Throws std::invalid_argument if `size` is another.
  bool check_size(std::size_t size) const {
    if (fixed_size_ != 0 && size != fixed_size_) [[unlikely]] {
      refuse_size(size);
    }
    return fixed_size_ != 0;
  }

  /// `component.port`, for errors.
  virtual std::string name() const { return {}; }

  /// Counts `status` if it refuses a message, which has `size` bytes, and returns it.
  virtual Status refuse(Status status, std::size_t /*size*/) { return status; }
  virtual Status claim(std::size_t size, Address to, std::byte*& place, Duration timeout);
  virtual ConsumerSet consumer(std::string_view name) const;
  /// As Sender::withdraw_requests(), even after the port has been shut.
  virtual void withdraw_requests() {}

 protected:
  void set_end(Sender& end) { end_.store(&end, std::memory_order_relaxed); }
  void set_type(const MessageType* type);

 private:
  [[noreturn]] void refuse_size(std::size_t size) const;

  std::atomic<Sender*> end_;
  const MessageType* type_ = nullptr;
  std::size_t fixed_size_ = 0;
};

class InputPort {
 public:
  /// Until it is wired, using it throws.
  InputPort();
  InputPort(const InputPort&) = delete;
  InputPort& operator=(const InputPort&) = delete;
  virtual ~InputPort() = default;

  static InputPort& unbound();

  Receiver& end() const { return *end_; }
  const std::vector<std::string>& producers() const { return producers_; }

  /// Whether it is closed whenever it is empty.
  bool is_shut() const { return shut_.load(std::memory_order_acquire); }

  virtual Status acquire() { return end_->acquire(); }
  virtual Status acquire(Duration /*timeout*/) { return end_->acquire(); }

  /// Numbers the blocking calls whose replies come here.
  std::uint64_t next_call() { return ++calls_; }

 protected:
  Receiver* end_;
  std::uint64_t calls_ = 0;
  std::vector<std::string> producers_;
  std::atomic<bool> shut_{false};
};

struct OutputLink {
  Sender& end() const { return port->end(); }
  bool check_size(std::size_t size) const { return port->check_size(size); }
  Status refuse(Status status, std::size_t size) const { return port->refuse(status, size); }
  Status claim(std::size_t size, Address to, std::byte*& place, Duration timeout) const {
    return port->claim(size, to, place, timeout);
  }

  OutputPort* port;
};

struct InputLink {
  Receiver& end() const { return port->end(); }
  bool is_shut() const { return port->is_shut(); }
  Status acquire() const { return port->acquire(); }
  Status acquire(Duration timeout) const { return port->acquire(timeout); }

  InputPort* port;
};

}  // namespace takt::detail
