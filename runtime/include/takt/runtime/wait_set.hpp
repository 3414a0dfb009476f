#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include <takt/runtime/ports.hpp>

namespace takt {

/// Lets a host program wait on several inputs of one System, and must not outlive it.
///
/// An input is ready while it has a message, and once when its stream has ended. Receive from it
/// without a timeout.
///
/// Threads: the one that uses the inputs.
class WaitSet {
 public:
  WaitSet();
  WaitSet(WaitSet&&) noexcept;
  WaitSet& operator=(WaitSet&&) noexcept;
  ~WaitSet();

  /// Returns the number by which wait() names the input: 0, 1, 2 and so on.
  template <class T>
  std::size_t add(const Input<T>& input) {
    return add_port(*input.link().port);
  }

  /// The inputs that are ready, valid until the next call. Empty after `timeout`.
  std::span<const std::size_t> wait(Duration timeout);

  /// For the host's own event loop, once an input has been added. When it is readable, call
  /// `wait(0s)` and receive, until that returns no input.
  int descriptor();

 private:
  class State;

  std::size_t add_port(detail::InputPort& port);

  std::unique_ptr<State> state_;
};

}  // namespace takt
