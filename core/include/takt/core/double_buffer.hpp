#pragma once

#include <cstddef>
#include <type_traits>
#include <vector>

#include <takt/core/detail/state/double_buffer_protocol.hpp>
#include <takt/core/detail/state/typed_state.hpp>

namespace takt {

/// The newest value of one writer, for several readers. Nobody ever waits or tries again.
///
///   takt::DoubleBuffer<Pose> pose{2};
///   pose.send(estimate);             // always `ok`; or loan(), to write in place
///   pose.reader(0).receive(copy);    // `ok`, `unchanged` or `empty`; or borrow()
///
/// `T` may own memory. It takes 2 (readers + max(1, ceil(fast_buffers / 2))) buffers.
///
/// Threads: one may send while each reader is used by one other.
/// Progress: wait-free on both sides.
template <class T>
class DoubleBuffer : public detail::TypedState<T, detail::DoubleBufferWriter> {
 public:
  using Reader = detail::TypedStateReader<T, detail::DoubleBufferReader>;
  using FastReader = detail::TypedStateReader<T, detail::CopyingReader>;

  /// `readers` may take as long as they like. `fast_buffers` is for fast_reader().
  explicit DoubleBuffer(std::size_t readers = 1, std::size_t fast_buffers = 0)
      : detail::TypedState<T, detail::DoubleBufferWriter>{readers, fast_buffers} {
    readers_.reserve(readers);
    for (std::size_t index = 0; index < readers; ++index) {
      readers_.emplace_back(detail::DoubleBufferReader{this->layout(), this->memory(), index});
    }
  }

  /// Throws std::out_of_range if there is no such reader.
  Reader& reader(std::size_t index) { return readers_.at(index); }

  /// Makes one more reader, which needs no buffers of its own and costs the writer nothing. It
  /// copies and then validates, so it has no borrow(). Its first attempt succeeds if the copy
  /// overlaps fewer than `fast_buffers` sends; if every attempt fails, receive() returns
  /// `empty_producer_inserting`. It must not outlive the buffer.
  FastReader fast_reader() const
    requires std::is_trivially_copyable_v<T>
  {
    return FastReader{{this->layout(), this->memory()}};
  }

 private:
  std::vector<Reader> readers_;
};

}  // namespace takt
