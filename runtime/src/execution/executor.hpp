#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "execution/bridge_task.hpp"
#include "execution/ready_list.hpp"
#include "execution/silence_watch.hpp"
#include "execution/timetable.hpp"

namespace takt::detail {

/// Decides what one thread runs next, and runs it. It never waits, and takes its time from the
/// run's clock, so a real thread and a simulation drive it alike.
///
/// Triggers make jobs. A release goes first. Any other job starts only if its `takes` ends before
/// the next release, except for the one that is let in after an overrun.
///
/// Threads: one at a time.
class Executor {
 public:
  Executor(std::size_t thread, RunState& state);
  Executor(const Executor&) = delete;
  Executor& operator=(const Executor&) = delete;

  void add(LiveComponent& live);
  /// After all components.
  void add(BridgeTask& task);

  const ThreadPlan& plan() const { return state_->deployment.plan.threads[thread_]; }
  Bell& bell() const { return *bell_; }
  /// The bridge that sleeps for this thread, or null.
  BridgeTask* sleeper() const;

  /// Starts its bridges, and then its components.
  void start();

  /// Runs up to `most` jobs, and says whether there was anything to do.
  bool work(std::size_t most);

  // The same in steps, between which a simulation lets time pass.
  bool attend();
  Job next();
  void run(const Job& job, Time started);

  /// Takes in whatever has rung the bell. Call it after every sleep.
  void listen();

  /// Arranges for the bell to be rung, and returns when there is work without that: `Time::min()`
  /// for now, or `never`.
  Time rest();

  Time next_release() const { return timetable_.next(); }
  bool has_bridges() const { return !bridges_.empty(); }
  bool is_draining() const { return phase_ != RunPhase::running; }
  bool has_ended() const { return phase_ == RunPhase::ended; }

 private:
  /// Whether nothing waits for a time, so that the clock need not be read.
  bool is_untimed() const {
    return timetable_.next() == never && silences_.next() == never && ready_.due() == never;
  }

  bool run_in_ring();
  bool run_next();
  /// Does what is due at `now`, and returns the job of a release if there is one.
  Job next_release_job(Time now);
  Job next_event_job(Time now);
  Job let_in();
  void note_released_run(ReleaseTrigger& trigger, Time started, Time ended);
  void queue(ReleaseTrigger& trigger);
  void end_rest();
  void set_real_time();
  void on_news();
  void enter(RunPhase phase);
  void tell_peers();
  void tidy();
  /// Finishes the component if it must, or if nothing can trigger it any more.
  void settle(LiveComponent& live);

  std::size_t thread_;
  RunState* state_;
  Bell* bell_;
  Clock clock_;
  std::vector<LiveComponent*> components_;
  std::vector<BridgeTask*> bridges_;
  Timetable timetable_;
  ReadyList ready_;
  SilenceWatch silences_;
  std::size_t bridge_flags_ = 0;
  ReleaseTrigger* released_ = nullptr;  ///< Of the job that has been made, and has not run yet.
  std::vector<std::uint64_t> peer_changes_;

  RunPhase phase_ = RunPhase::running;
  bool releases_ended_ = false;
  std::uint64_t rests_ = 0;
  bool resting_ = false;

  Time busy_since_ = never;  ///< Since when a release has always been due.
  bool overloaded_ = false;  ///< A run has cost its method a release, or there has been no gap.
  bool overran_ = false;     ///< The last time-triggered run was longer than its `takes`.
};

}  // namespace takt::detail
