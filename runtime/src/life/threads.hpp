#pragma once

#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

#include "execution/executor.hpp"
#include "life/bell_relay.hpp"
#include "life/driver.hpp"
#include "life/idler.hpp"
#include "life/life_cycle.hpp"
#include "life/peer_watch.hpp"

namespace takt::detail {

/// Runs each executor on a thread of its own, and the life cycle on one more.
class Threads final : public Driver {
 public:
  Threads(std::map<std::size_t, Executor>& executors, LifeCycle& life_cycle, PeerWatch peers,
          RunState& state);
  Threads(const Threads&) = delete;
  Threads& operator=(const Threads&) = delete;
  /// If it was started, the run must have ended.
  ~Threads() override;

  void start() override;
  bool wait(Duration timeout) override;
  void run_once(std::size_t thread, Duration timeout) override;

 private:
  void share_bridge(Idler& owner);
  void set_waker(Executor& executor, Waker& waker);
  void work(const Idler& idler);
  void steer();
  void await_peers();
  void await_starts(std::size_t workers);
  void keep_memory_resident();
  bool drive_externals();

  template <class Change>
  void announce(Change change);

  std::map<std::size_t, Executor>* executors_;
  LifeCycle* life_cycle_;
  PeerWatch peers_;
  RunState* state_;
  std::map<std::size_t, std::mutex> externals_;
  std::map<std::size_t, Idler> idlers_;
  std::deque<SharedBridge> bridges_;
  std::deque<BellRelay> relays_;
  std::vector<std::thread> threads_;

  std::atomic<bool> warned_of_memory_{false};

  std::mutex mutex_;
  std::condition_variable changed_;
  Diagnostics mistakes_;
  std::size_t set_up_ = 0;
  std::size_t started_ = 0;
  bool may_start_ = false;
  bool ended_ = false;
};

}  // namespace takt::detail
