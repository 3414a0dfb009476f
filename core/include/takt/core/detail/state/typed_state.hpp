#pragma once

// The typed ends of the standalone state buffers, over any of the three protocols.

#include <cstddef>
#include <type_traits>
#include <utility>

#include <takt/core/detail/codec.hpp>
#include <takt/core/detail/envelope.hpp>
#include <takt/core/detail/state/copying_reader.hpp>
#include <takt/core/detail/state/state_cells.hpp>
#include <takt/core/loan.hpp>
#include <takt/core/message_info.hpp>
#include <takt/core/status.hpp>

namespace takt::detail {

/// The note of a standalone buffer is the value's stamp, or this.
inline constexpr Time no_stamp = Time::min();

/// A state buffer's memory and its writing end.
template <class T, class Writer>
class TypedState {
  struct alignas(separation) Writing {
    Writer writer;

    Status commit(std::size_t /*size*/, const Marks& marks) {
      return publish(marks.stamp.value_or(no_stamp));
    }
    Status publish(Time stamp) {
      plain_copy(writer.note(), &stamp, sizeof stamp);
      return writer.commit();
    }
    void abort() {}
  };

 public:
  TypedState(const TypedState&) = delete;
  TypedState& operator=(const TypedState&) = delete;

  /// How many values it has room for.
  std::size_t buffers() const { return layout_.count; }

  /// The heap memory that the two sides share.
  std::size_t memory_size() const { return offsets_.end(); }

  /// Replaces the value. Readers get `stamp` with it; the buffer itself never reads a clock.
  Status send(const T& value, Time stamp = no_stamp) { return write(value, stamp); }
  Status send(T&& value, Time stamp = no_stamp) { return write(std::move(value), stamp); }

  /// Constructs the next value in place. Without arguments a plain value is left uninitialised.
  template <class... Arguments>
  WriteLoan<T, Writing> loan(Arguments&&... arguments) {
    Writer& writer = writing_.writer;
    if (const Status status = writer.room(); status != Status::ok) {
      return WriteLoan<T, Writing>{status};
    }
    writer.begin();
    emplace<T>(writer.value(), std::forward<Arguments>(arguments)...);
    return {Status::ok, &writing_, {writer.value(), sizeof(T)}};
  }

 protected:
  template <class... Sizes>
  explicit TypedState(Sizes... sizes)
      : layout_{offsets_, {object_shape<T>(), sizeof(Time)}, sizes...},
        memory_{offsets_.end()},
        writing_{{layout_, memory_.data()}} {}
  ~TypedState() { writing_.writer.cells().vacate_all(); }

  const typename Writer::Layout& layout() const { return layout_; }
  std::byte* memory() const { return memory_.data(); }

 private:
  template <class Value>
  Status write(Value&& value, Time stamp) {
    Writer& writer = writing_.writer;
    if (const Status status = writer.room(); status != Status::ok) {
      return status;
    }
    writer.begin();
    construct<T>(writer.value(), std::forward<Value>(value));
    const Status status = writing_.publish(stamp);
    if (status != Status::ok) {
      // NOLINTNEXTLINE(bugprone-use-after-move): it is assigned to.
      give_back<T, Value>(writer.value(), value);
    }
    return status;
  }

  Offsets offsets_;
  typename Writer::Layout layout_;
  Block memory_;
  Writing writing_;
};

/// A reading end, which remembers what it has read.
template <class T, class Reader>
class alignas(separation) TypedStateReader {
  struct Reading {
    static constexpr bool encodes = false;
    Reader reader;
    Held current;

    const Held& held() const { return current; }
    void release() { reader.close(); }
  };

 public:
  explicit TypedStateReader(Reader reader) : reading_{std::move(reader), {}} {}

  /// Fills in `value` on `ok` (new) and `unchanged` (read before). `empty` means never written.
  Status receive(T& value) {
    const ReadLoan<T, Reading> loan = open();
    if constexpr (std::is_trivially_copyable_v<T>) {
      if (loan) {
        plain_copy(&value, loan.bytes().data(), sizeof(T));
      }
    } else if (loan) {
      value = *loan;
    }
    return loan.status();
  }

  /// Shows the value in its buffer, where it stays as it is until the loan ends.
  ReadLoan<T, Reading> borrow()
    requires(!std::is_same_v<Reader, CopyingReader>)
  {
    return open();
  }

  /// Of the last value read: its stamp if it was sent with one, and how many were never read.
  const MessageInfo& info() const { return reading_.current.info; }

 private:
  ReadLoan<T, Reading> open() {
    Reader& reader = reading_.reader;
    if (const Status status = reader.open(seen_); status != Status::ok) {
      return ReadLoan<T, Reading>{status};
    }
    const std::uint64_t writes =
        reader.cells().version(reader.ticket()) - reader.cells().version(seen_);
    seen_ = reader.ticket();
    Time stamp;
    plain_copy(&stamp, reader.note(), sizeof stamp);
    MessageInfo& info = reading_.current.info;
    info.timed = stamp != no_stamp;
    info.sent_at = info.stamp = info.timed ? stamp : Time{};
    info.missed = writes == 0 ? 0 : writes - 1;
    return {writes == 0 ? Status::unchanged : Status::ok, &reading_, {reader.value(), sizeof(T)}};
  }

  Reading reading_;
  StateTicket seen_ = 0;
};

}  // namespace takt::detail
