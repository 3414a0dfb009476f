#pragma once

#include <takt/core/detail/wake/bell.hpp>
#include <takt/core/time.hpp>

namespace takt::detail {

/// Where one thread sleeps, in place of its bell's futex, so that a bridge's sockets wake it too.
/// wake() ends the current or the next sleep(), from any thread.
class SocketWait : public Waker {
 public:
  /// Ends the current or the next sleep() at `deadline`, or earlier. For the wait of the bridge's
  /// own thread, only the thread that is serving the bridge may call it.
  virtual void set_alarm(Time deadline) = 0;

  /// Another thread may serve the bridge meanwhile. True if sockets have news, which the caller
  /// must then report() or hand_over().
  virtual bool sleep() = 0;

  /// For the thread that is serving the bridge, before Bridge::work().
  virtual void report() = 0;

  /// For a thread that cannot serve the bridge now: makes its own thread look at every socket.
  virtual void hand_over() = 0;
};

}  // namespace takt::detail
