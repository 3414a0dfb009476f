// The executor's part in running methods. executor_life.cpp has its part in the life cycle.

#include "execution/executor.hpp"

#include <algorithm>

#include "execution/invoke.hpp"

namespace takt::detail {

bool Executor::work(std::size_t most) {
  bool worked = attend();
  most = bridges_.empty() ? most : 1;
  do {
    if (const Job in_ring = is_untimed() ? rota_.next_in_ring() : Job{}) [[likely]] {
      run_in_ring(*in_ring.method, *in_ring.ring);
    } else if (!run_next()) {
      break;
    }
    worked = true;
  } while (--most > 0 && !bell_->rung());
  return worked;
}

[[gnu::always_inline]] inline void Executor::run_in_ring(Method& method, RingReader& ring) {
  if (is_sampled(method)) [[unlikely]] {
    run({&method, &ring}, clock_.now());
  } else {
    invoke_in_ring(method, ring);
  }
  if (method.owner.must_finish) [[unlikely]] {
    settle(method.owner);
  }
  // Pacing may wait a little, which only a thread without releases can afford.
  if (ring.count() / phase::step % Pacer::least_lead == 0) [[unlikely]] {
    ring.pace(method.direct.size);
  }
}

bool Executor::run_next() {
  const Job job = next();
  if (!job) {
    return false;
  }
  if (job.method->plan.trigger == Trigger::time || needs_measuring(job)) {
    run(job, clock_.now());
  } else {
    invoke(job);
    settle(job.method->owner);
  }
  return true;
}

bool Executor::attend() {
  stir();
  if (bell_->rung()) {
    listen();
  }
  if (rota_.any_closed() || is_draining()) {
    tidy();
  }
  bool worked = false;
  for (BridgeTask* const task : bridges_) {
    task->call([&](Bridge& bridge) { worked = bridge.work() || worked; });
  }
  return worked;
}

Job Executor::next() {
  if (is_untimed()) {
    return rota_.next(forever);
  }
  const Time now = clock_.now();
  if (now >= alarms_.next()) {
    alarms_.ring(now, told_);
    for (Instance* const instance : told_) {
      settle(*instance);
    }
    told_.clear();
  }
  if (now >= rota_.due()) {
    rota_.on_due(now);
  }
  if (now >= timetable_.next()) {
    if (const Job job = next_timed(now)) {
      return job;
    }
  }
  busy_since_ = never;
  overloaded_ = false;
  const Job job = rota_.next(timetable_.next() == never ? forever : timetable_.next() - now);
  return overran_ && rota_.is_starving() && !job ? let_in() : job;
}

Job Executor::next_timed(Time now) {
  busy_since_ = std::min(busy_since_, now);
  if (overloaded_) {
    busy_since_ = now;
    if (const Job job = let_in()) {
      return job;
    }
  }
  while (now >= timetable_.next()) {
    const Timetable::Turn turn = timetable_.take(now);
    rota_.on_new_gap();
    if (turn.method == nullptr) {
      continue;
    }
    Method& method = *turn.method;
    const bool held = method.obstacle() != nullptr;
    if (turn.skipped > 0 || held) {
      skip_releases(method, turn.skipped + (held ? 1 : 0));
    }
    if (!held && !method.owner.must_finish) {
      return {&method, nullptr, turn.release};
    }
    if (!timetable_.requeue(method)) {
      drop_trigger(method);
    }
    settle(method.owner);
  }
  return {};
}

Job Executor::let_in() {
  overloaded_ = false;
  overran_ = false;
  rota_.on_new_gap();
  const Job job = rota_.next(forever);
  if (job) {
    bump(job.method->words->let_in);
  }
  return job;
}

void Executor::run(const Job& job, Time started) {
  const Time ended = invoke_measured(job, started, clock_);
  if (job.method->plan.trigger == Trigger::time) {
    note_timed_run(job, started, ended);
  }
  settle(job.method->owner);
}

void Executor::note_timed_run(const Job& job, Time started, Time ended) {
  Method& method = *job.method;
  overran_ = method.plan.takes && ended - started > method.takes;
  const Duration longest = timetable_.longest_period();
  overloaded_ = ((overran_ || !method.plan.takes) && ended > timetable_.release_of(method)) ||
                (longest > Duration::zero() && ended - busy_since_ >= longest);
  if (!timetable_.requeue(method)) {
    drop_trigger(method);
  }
}

void Executor::stir() {
  if (resting_) {
    resting_ = false;
    state_->control.thread(thread_).rest.store(0, std::memory_order_seq_cst);
  }
}

void Executor::listen() {
  stir();
  bool news = false;
  bell_->collect([&](std::size_t flag) {
    if (flag == news_flag) {
      news = true;
    } else if (flag == room_flag) {
      rota_.on_room();
    } else if (flag < by_flag_.size() && by_flag_[flag] != nullptr) {
      rota_.activate(*by_flag_[flag]);
    } else {
      for (BridgeTask* const task : bridges_) {
        task->on_flag(flag);
      }
    }
  });
  if (news) {
    on_news();
  }
}

Time Executor::rest() {
  if (has_ended() || !rota_.rest() || (is_draining() && !releases_ended_)) {
    return Time::min();
  }
  Time wake = std::min({timetable_.next(), alarms_.next(), rota_.due()});
  bool quiet =
      is_draining() && rota_.due() == never && !rota_.any_blocked() && !alarms_.any_call_open();
  for (BridgeTask* const task : bridges_) {
    task->call([&](Bridge& bridge) {
      const Time due = bridge.rest();
      wake =
          clock_.simulated() && bridge.idles() && due != Time::min() ? wake : std::min(wake, due);
      quiet = quiet && due != Time::min() && bridge.drained();
    });
  }
  if (quiet && !resting_) {
    resting_ = true;
    state_->control.thread(thread_).rest.store(++rests_, std::memory_order_seq_cst);
  }
  return wake;
}

}  // namespace takt::detail
