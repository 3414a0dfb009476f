#include "execution/timetable.hpp"

#include <algorithm>

#include "execution/live_component.hpp"

namespace takt::detail {
namespace {

template <class Entry>
void push_entry(std::vector<Entry>& heap, Entry entry) {
  heap.push_back(entry);
  std::push_heap(heap.begin(), heap.end());
}

template <class Entry>
ReleaseTrigger& pop_entry(std::vector<Entry>& heap) {
  std::pop_heap(heap.begin(), heap.end());
  ReleaseTrigger& trigger = *heap.back().trigger;
  heap.pop_back();
  return trigger;
}

}  // namespace

void Timetable::add(ReleaseTrigger& trigger) {
  triggers_.push_back(&trigger);
  waiting_.reserve(triggers_.capacity());
  due_.reserve(triggers_.capacity());
  if (const std::optional<Period>& every = trigger.method.plan.every) {
    longest_period_ = std::max(longest_period_, every->times(1));
  }
}

void Timetable::begin(Time start, Time from) {
  has_begun_ = true;
  for (ReleaseTrigger* const trigger : triggers_) {
    trigger->begin(start, clamp(from - Duration{1}) + Duration{1});
  }
}

void Timetable::end_at(Time time) {
  end_ = std::min(end_, time);
  update_next();
}

Time Timetable::clamp(Time now) const {
  return std::min(now, Time{end_ - Duration{1}});
}

ReleaseTrigger* Timetable::take(Time now) {
  while (!waiting_.empty() && waiting_.front().key <= clamp(now)) {
    ReleaseTrigger& trigger = pop_entry(waiting_);
    push_entry(due_, {trigger.deadline(longest_period_), &trigger});
  }
  ReleaseTrigger* taken = nullptr;
  while (!due_.empty() && taken == nullptr) {
    ReleaseTrigger& trigger = pop_entry(due_);
    taken = trigger.method.owner.finished ? nullptr : &trigger;
  }
  update_next();
  return taken;
}

bool Timetable::queue(ReleaseTrigger& trigger) {
  const Time release = trigger.next_release();
  if (release != never) {
    push_entry(waiting_, {release, &trigger});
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
