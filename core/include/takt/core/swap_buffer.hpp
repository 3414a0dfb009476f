#pragma once

#include <takt/core/detail/state/swap_protocol.hpp>
#include <takt/core/detail/state/typed_state.hpp>

namespace takt {

/// The newest value of one writer, for one real-time reader (SDrtR), in two buffers.
///
///   takt::SwapBuffer<Gains> gains;
///   gains.send(tuned);               // `ok` or `full_consumer_reading`; or loan()
///   gains.reader().receive(copy);    // `ok`, `unchanged` or `empty`; or borrow()
///
/// `T` may own memory. A send is refused while the reader reads. If that read starts in the middle
/// of the send, an rvalue has already been moved from: pass an lvalue to be able to try again.
///
/// Threads: one may send while one other reads.
/// Progress: the reader is wait-free. The writer never waits, but may have to try again.
template <class T>
class SwapBuffer : public detail::TypedState<T, detail::SwapWriter> {
 public:
  using Reader = detail::TypedStateReader<T, detail::SwapReader>;

  SwapBuffer() : reader_{{this->layout(), this->memory()}} {}

  Reader& reader() { return reader_; }

 private:
  Reader reader_;
};

}  // namespace takt
