#pragma once

#include <type_traits>

#include <takt/core/detail/state/sequence_protocol.hpp>
#include <takt/core/detail/state/typed_state.hpp>

namespace takt {

/// The newest value of a real-time writer, for any number of readers (SDrtW). The writer never
/// looks at them. A reader copies, validates, and tries again if the writer has overtaken it.
///
///   takt::SequenceBuffer<Pose> pose;
///   auto display = pose.reader();
///   pose.send(estimate);      // always `ok`; or loan(), to write in place
///   display.receive(copy);    // `ok`, `unchanged` or `empty`
///
/// A reader that is overtaken at every attempt returns `empty_producer_inserting`, and leaves its
/// argument as it was.
///
/// Threads: one may send while each reader is used by one other.
/// Progress: the writer is wait-free, with plain stores only. A stalled writer holds up no reader.
template <class T>
  requires std::is_trivially_copyable_v<T>
class SequenceBuffer : public detail::TypedState<T, detail::SequenceWriter> {
 public:
  using Reader = detail::TypedStateReader<T, detail::CopyingReader>;

  SequenceBuffer() = default;

  /// Makes one more reader. It must not outlive the buffer.
  Reader reader() const { return Reader{{this->layout(), this->memory()}}; }
};

}  // namespace takt
