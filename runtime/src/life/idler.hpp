#pragma once

#include "execution/executor.hpp"
#include "life/shared_bridge.hpp"

namespace takt::detail {

/// What a real thread does when its executor has nothing to run: it spins, or sleeps on its bell or
/// on a bridge's sockets.
struct Idler {
  /// Works and idles until the executor has ended.
  void run_until_ended() const;

  /// Sleeps until the executor has work, or until `limit`. False if it has some now.
  bool sleep_until_work(Time limit) const;

  Executor* executor = nullptr;
  SharedBridge* bridge = nullptr;    ///< The one that it sleeps for, or whose guest it is.
  SocketWait* guest_wait = nullptr;  ///< Where a guest sleeps, if not on its bell.

  static constexpr std::size_t jobs_per_round = 64;

 private:
  void sleep(Time wake) const;
};

}  // namespace takt::detail
