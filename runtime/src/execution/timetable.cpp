#include "execution/timetable.hpp"

#include <algorithm>

#include "execution/instance.hpp"

namespace takt::detail {
namespace {

template <class Entry>
void push_entry(std::vector<Entry>& heap, Entry entry) {
  heap.push_back(entry);
  std::push_heap(heap.begin(), heap.end());
}

template <class Entry>
Method& pop_entry(std::vector<Entry>& heap) {
  std::pop_heap(heap.begin(), heap.end());
  Method& method = *heap.back().method;
  heap.pop_back();
  return method;
}

}  // namespace

void Timetable::add(Method& method) {
  methods_.push_back(&method);
  waiting_.reserve(methods_.capacity());
  due_.reserve(methods_.capacity());
  if (method.plan.every) {
    longest_period_ = std::max(longest_period_, method.plan.every->times(1));
  }
}

std::vector<Method*> Timetable::begin(Time start, Time from) {
  start_ = start;
  std::vector<Method*> spent;
  for (Method* const method : methods_) {
    method->release = from > start ? releases_until(method->plan, from - Duration{1}) : 0;
    MethodWords& words = *method->words;
    const std::uint64_t counted =
        words.runs.load(std::memory_order_relaxed) + words.skipped.load(std::memory_order_relaxed);
    bump(words.skipped, method->release - std::min(counted, method->release));
    if (!requeue(*method)) {
      spent.push_back(method);
    }
  }
  return spent;
}

void Timetable::end_at(Time time) {
  end_ = std::min(end_, time);
  update_next();
}

Time Timetable::time_of(const MethodPlan& plan, std::uint64_t index) const {
  if (!plan.every) {
    return index < plan.at_times.size() ? after(start_, plan.at_times[index]) : never;
  }
  const Time time =
      after(after(start_, plan.starting), plan.every->times(static_cast<std::int64_t>(index)));
  return time < after(start_, plan.until) ? time : never;
}

/// How many there are up to and including `time`.
std::uint64_t Timetable::releases_until(const MethodPlan& plan, Time time) const {
  const Duration elapsed = std::min(time - start_, plan.until - Duration{1});
  if (!plan.every) {
    return static_cast<std::uint64_t>(std::ranges::upper_bound(plan.at_times, elapsed) -
                                      plan.at_times.begin());
  }
  return elapsed < plan.starting
             ? 0
             : static_cast<std::uint64_t>(plan.every->periods_in(elapsed - plan.starting)) + 1;
}

Time Timetable::release_of(const Method& method) const {
  return time_of(method.plan, method.release);
}

Time Timetable::deadline_of(const Method& method) const {
  const MethodPlan& plan = method.plan;
  if (plan.finish_by) {
    return after(release_of(method), *plan.finish_by);
  }
  if (plan.start_by) {
    return after(after(release_of(method), *plan.start_by), method.takes);
  }
  // One that has no next release either must still get its turn on a thread that is overloaded.
  return plan.every ? after(release_of(method), plan.every->times(1))
                    : std::min(time_of(plan, method.release + 1),
                               after(release_of(method), longest_period_));
}

Timetable::Turn Timetable::take(Time now) {
  now = std::min(now, Time{end_ - Duration{1}});
  while (!waiting_.empty() && waiting_.front().key <= now) {
    Method& method = pop_entry(waiting_);
    push_entry(due_, {deadline_of(method), &method});
  }
  Turn turn;
  while (!due_.empty() && turn.method == nullptr) {
    Method& method = pop_entry(due_);
    if (method.owner.finished) {
      continue;
    }
    turn = {&method, release_of(method)};
    if (method.plan.every &&
        now - turn.release >= method.plan.every->span / method.plan.every->count) {
      turn.skipped = releases_until(method.plan, now) - 1 - method.release;
      method.release += turn.skipped;
      turn.release = release_of(method);
    }
    ++method.release;
  }
  update_next();
  return turn;
}

bool Timetable::requeue(Method& method) {
  const Time release = release_of(method);
  if (release != never) {
    push_entry(waiting_, {release, &method});
    update_next();
  }
  return release != never;
}

void Timetable::update_next() {
  if (!due_.empty()) {
    next_ = Time::min();
  } else {
    next_ = !waiting_.empty() && waiting_.front().key < end_ ? waiting_.front().key : never;
  }
}

}  // namespace takt::detail
