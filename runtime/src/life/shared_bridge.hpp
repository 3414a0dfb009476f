#pragma once

#include <cstddef>
#include <mutex>

#include "execution/executor.hpp"

namespace takt::detail {

/// A bridge that sleeps on sockets. While its own thread sleeps, a guest may do its work, which
/// saves a hand-over between threads each way. A guest is a thread without deadlines.
///
/// - A guest whose send would wake the bridge's thread writes to the socket itself.
/// - An idle guest may sleep on the sockets, and reads what arrives.
///
/// A guest serves the bridge only for a bounded turn, and never while it runs a method. Whatever
/// comes at another time wakes the bridge's own thread, so a slow method delays no link.
///
/// Threads: any may call wake(). No guest ever waits for the lock.
class SharedBridge final : public Waker {
 public:
  /// `owner` has a sleeper().
  explicit SharedBridge(Executor& owner)
      : owner_{&owner}, wait_{owner.sleeper()->bridge().socket_wait()} {}

  /// Whether that thread may be a guest.
  bool admits(const Executor& guest) const;
  /// Where a guest may sleep. Null if that would not make its messages come sooner.
  SocketWait* wait_for(const Executor& guest, const Deployment& deployment);

  /// For the bridge's own thread.
  void sleep(Time deadline);

  /// For a guest that has just slept: its next send is served at once. Later ones are left to the
  /// bridge's thread, which batches them.
  void allow_direct_send();
  /// For a guest whose sleep on `wait` has brought news.
  void serve_news(SocketWait& wait);

  void wake() override;

 private:
  /// False if it has done nothing, because the bridge's thread or another guest is at work.
  bool try_to_serve(SocketWait* news);

  Executor* owner_;
  SocketWait* wait_;
  std::size_t fed_guests_ = 0;
  std::mutex mutex_;
  bool asleep_ = false;
};

}  // namespace takt::detail
