#pragma once

#include <cstdint>
#include <functional>

namespace takt::detail {

/// Descriptors that a child of fork() loses at once, while this lives. A child that does not exec
/// would otherwise keep a dead parent's lock or port. It finds /dev/null in their place.
///
/// Threads: any. A descriptor may be closed before this is destroyed.
class ClosedOnFork {
 public:
  ClosedOnFork() = default;
  ClosedOnFork(const ClosedOnFork&) = delete;
  ClosedOnFork& operator=(const ClosedOnFork&) = delete;
  ~ClosedOnFork();

  void add(int descriptor);

  /// Adds each descriptor of this process that `is_wanted` accepts, and has exec close it too. It
  /// is for those of a library, whose threads may close them at any moment: a number that has
  /// meanwhile been given to another file is left alone.
  void add_each(const std::function<bool(int descriptor)>& is_wanted);

  /// Adds the sockets of this process that listen on a TCP port, whichever library opened them.
  void add_listeners(std::uint16_t port);
};

}  // namespace takt::detail
