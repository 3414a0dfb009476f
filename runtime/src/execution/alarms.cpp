#include "execution/alarms.hpp"

#include <algorithm>

#include "execution/invoke.hpp"

namespace takt::detail {

void Alarms::add(Instance& instance) {
  for (InputEnd* const input : instance.inputs) {
    if (input->plan().expect_every) {
      watches_.push_back({&instance, input});
    }
  }
  for (Method& method : instance.methods) {
    if (method.calls != nullptr && method.input->channel() != nullptr) {
      method.calls->attach(instance.state->clock, next_);
      clients_.push_back(&method);
    }
  }
}

void Alarms::begin(Time start) {
  for (Watch& watch : watches_) {
    watch.heard = start;
    next_ = std::min(next_, start);
  }
}

void Alarms::end() {
  watches_.clear();
}

bool Alarms::any_call_open() const {
  return std::ranges::any_of(clients_,
                             [](const Method* method) { return method->calls->any_open(); });
}

/// Returns when to look again.
Time Alarms::check(Watch& watch, Time now) {
  const Duration limit = *watch.input->plan().expect_every;
  Time heard = watch.input->last_arrival();
  if (after(std::max(heard, watch.heard), limit) < now && watch.input->end().poll() == Status::ok) {
    heard = now;
  }
  if (heard > watch.heard) {
    watch.heard = std::min(heard, now);
    watch.silent = false;
  }
  const Time deadline = after(watch.heard, limit);
  if (now <= deadline) {
    return after(deadline, Duration{1});
  }
  if (!watch.silent) {
    watch.silent = true;
    const PortPlan& port = watch.input->plan();
    bump(watch.owner->state->control.method(port.method).silences);
    tell_fault(*watch.owner, {Fault::Kind::silence, port.name, now - deadline});
  }
  // No message can come and be followed by a whole silence before then.
  return after(now, limit);
}

void Alarms::ring(Time now, std::vector<Instance*>& told) {
  next_ = never;
  for (Watch& watch : watches_) {
    if (!watch.owner->finished) {
      const Time again = check(watch, now);
      next_ = std::min(next_, again);
      told.push_back(watch.owner);
    }
  }
  for (Method* const client : clients_) {
    if (client->owner.finished) {
      continue;
    }
    // A reply that came in time wins over the timeout, however late this thread looks.
    while (!client->owner.must_finish && client->calls->any_open() &&
           client->receiver->acquire() == Status::ok) {
      const bool earlier = client->receiver->held().arrived_at <= now;
      invoke({client});
      if (!earlier) {
        break;
      }
    }
    client->owner.guard(client->plan.name, [&] {
      const Time again = client->calls->expire(now);
      next_ = std::min(next_, again);
    });
    told.push_back(&client->owner);
  }
}

}  // namespace takt::detail
