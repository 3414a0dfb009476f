#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <vector>

#include <takt/core/detail/codec.hpp>
#include <takt/core/detail/lane/handshake.hpp>
#include <takt/core/detail/lane/lane_reader.hpp>
#include <takt/core/detail/lane/lane_writer.hpp>
#include <takt/core/loan.hpp>

namespace takt {

/// Both sides of a FlexibleRingBuffer must be given the same.
struct FlexibleRingOptions {
  std::size_t buffer_size = 65536;  ///< Bytes for messages. Each is padded to a multiple of 16.
  std::size_t max_size = 4096;
  std::size_t capacity = 256;  ///< The most messages, however short.
  /// `resume` is the connection-less start: a side carries on where its predecessor stopped.
  /// `discard` is the handshake: nothing moves until both sides have agreed to start afresh.
  OnRestart on_restart = OnRestart::resume;
};

/// Lottermoser's Flexible Ring Buffer: messages of any length between one writer and one reader,
/// in memory that the caller provides, whatever that memory holds. This object is one process's
/// view of the memory. It must outlive its Writer and Reader.
///
/// Threads: one may write while one other reads, in any processes.
/// Progress: wait-free. Either side may die at any instruction, and be replaced.
class FlexibleRingBuffer {
  /// The start-up, as one side sees it.
  class Connection {
   public:
    Connection(const FlexibleRingBuffer& buffer, detail::Handshake::Side side) {
      if (buffer.on_restart_ == OnRestart::discard) {
        handshake_.emplace(*detail::at<detail::HandshakeWords>(buffer.memory_, buffer.words_),
                           side);
      }
    }
    Connection(const Connection&) = delete;
    Connection& operator=(const Connection&) = delete;
    ~Connection() {
      if (handshake_) {
        handshake_->leave();
      }
    }

    /// How often the two sides have started afresh. Always 0 under `resume`.
    std::uint64_t connections() const { return handshake_ ? handshake_->connections() : 0; }

   protected:
    bool shakes_hands() const { return handshake_.has_value(); }

    template <class Reset>
    bool connect_with(Reset reset) {
      return !handshake_ || handshake_->step(reset) || handshake_->step(reset);
    }

   private:
    std::optional<detail::Handshake> handshake_;
  };

 public:
  static constexpr std::size_t alignment = detail::separation;

  class Writer : public Connection {
   public:
    explicit Writer(const FlexibleRingBuffer& buffer)
        : Connection{buffer, detail::Handshake::Side::writer},
          lane_{buffer.layout_, buffer.memory_} {
      if (!shakes_hands()) {
        lane_.attach();
      }
    }

    /// Takes the handshake further, and says whether messages can move. Every send does this too.
    bool connect() {
      return connect_with([this] { lane_.attach(); });
    }

    /// Returns `ok`, `too_large` or a full status. Without a connection the buffer is `full`.
    Status send(std::span<const std::byte> message) {
      const Status status = room(message.size());
      if (status == Status::ok) {
        detail::Codec<std::vector<std::byte>>::write(message, lane_.begin(message.size()));
        commit(message.size(), {});
      }
      return status;
    }

    BytesLoan<Writer> loan(std::size_t size) {
      if (const Status status = room(size); status != Status::ok) {
        return BytesLoan<Writer>{status};
      }
      return {Status::ok, this, {lane_.begin(size), size}};
    }

   private:
    friend BytesLoan<Writer>;

    Status room(std::size_t size) {
      if (size > lane_.layout().largest) {
        return Status::too_large;
      }
      return connect() ? lane_.room(size) : Status::full;
    }

    Status commit(std::size_t size, const detail::Marks& /*marks*/) {
      lane_.seal(size, nullptr);
      lane_.commit(false);
      return Status::ok;
    }

    void abort() { lane_.abort(); }

    detail::LaneWriter lane_;
  };

  class Reader : public Connection {
   public:
    using Loan = ReadLoan<std::vector<std::byte>, Reader>;

    explicit Reader(const FlexibleRingBuffer& buffer)
        : Connection{buffer, detail::Handshake::Side::reader},
          lane_{buffer.layout_, buffer.memory_, 0} {
      if (!shakes_hands()) {
        lane_.attach();
      }
    }

    /// Takes the handshake further, and says whether messages can move. Every read does this too.
    bool connect() {
      return connect_with([this] {
        lane_.attach();
        lane_.drop_before(lane_.written());
      });
    }

    /// Returns `ok` or an empty status. It allocates only if `message` has too little capacity.
    Status receive(std::vector<std::byte>& message) {
      const Loan loan = borrow();
      if (loan) {
        detail::Codec<std::vector<std::byte>>::read(loan.bytes(), message);
      }
      return loan.status();
    }

    /// The loan's info() says how many messages were dropped before this one, and whether the last
    /// reader died while it had this one.
    Loan borrow() {
      const Status status = connect() ? lane_.peek() : Status::empty;
      if (status != Status::ok) {
        return Loan{status};
      }
      lane_.take(held_, nullptr);
      return {status, this, {held_.data, held_.size}};
    }

   private:
    friend Loan;
    static constexpr bool encodes = true;

    const detail::Held& held() const { return held_; }
    void release() { lane_.release(); }

    detail::LaneReader lane_;
    detail::Held held_;
  };

  /// The memory that a buffer needs.
  static std::size_t memory_size(const FlexibleRingOptions& options) {
    return FlexibleRingBuffer{options}.offsets_.end();
  }

  /// Writes nothing. Throws std::invalid_argument if the options make no sense, or if `memory` is
  /// too small or not aligned to `alignment`.
  FlexibleRingBuffer(std::span<std::byte> memory, const FlexibleRingOptions& options)
      : FlexibleRingBuffer{options} {
    if (memory.size() < offsets_.end()) {
      throw std::invalid_argument{"the memory is smaller than FlexibleRingBuffer::memory_size()"};
    }
    if (reinterpret_cast<std::uintptr_t>(memory.data()) % alignment != 0) {
      throw std::invalid_argument{"the memory is not aligned to FlexibleRingBuffer::alignment"};
    }
    memory_ = memory.data();
  }
  FlexibleRingBuffer(const FlexibleRingBuffer&) = delete;
  FlexibleRingBuffer& operator=(const FlexibleRingBuffer&) = delete;
  ~FlexibleRingBuffer() = default;

 private:
  explicit FlexibleRingBuffer(const FlexibleRingOptions& options)
      : on_restart_{options.on_restart},
        words_{offsets_.add(sizeof(detail::HandshakeWords))},
        layout_{offsets_,
                {.message = {.variable = true},
                 .capacity = options.capacity,
                 .max_size = options.max_size,
                 .buffer_size = options.buffer_size}} {}

  OnRestart on_restart_;
  detail::Offsets offsets_;
  std::size_t words_;
  detail::LaneLayout layout_;
  std::byte* memory_ = nullptr;
};

}  // namespace takt
