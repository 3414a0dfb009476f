#include "execution/rota.hpp"

#include <algorithm>

#include "execution/instance.hpp"

namespace takt::detail {
namespace {

using Place = Method::Place;

/// An input that is found empty so often in a row is armed, unless its thread has only a few, or
/// it is in no other's way. Arming makes its producer pay for a fence with each message.
constexpr std::uint32_t idle_rounds_before_arming = 256;
constexpr std::size_t few_inputs = 4;

}  // namespace

void Rota::add(Method& method) {
  ++count_;
  method.idle_rounds = idle_rounds_before_arming;
  active_.push_back(&method);
  for (std::vector<Method*>* list : {&blocked_, &deferred_, &closed_}) {
    list->reserve(active_.capacity());
  }
  const ChannelPlan* const channel = method.input != nullptr ? method.input->channel() : nullptr;
  if (channel != nullptr && needs_times(channel->shape)) {
    gated_by_time_.push_back(&method);
  }
}

bool Rota::examine(Method& method, Duration gap) {
  Status status = method.has_work ? Status::ok : Status::empty;
  if (method.receiver != nullptr) {
    status = method.receiver->poll();
  }
  const bool inserting = status == Status::empty_producer_inserting;
  if (status == Status::ok || (inserting && method.gates.empty() && method.takes <= gap)) {
    if (!may_start(method, gap)) {
      return false;
    }
    status = method.input != nullptr ? method.input->acquire() : status;
    if (status == Status::unchanged) {
      method.receiver->release();
    }
  }
  if (status == Status::ok) {
    ++cursor_;
    method.idle_rounds = 0;
    method.waited = false;
    return true;
  }
  if (method.idle_rounds++ == 0 && method.on_empty) {
    method.owner.guard(method.plan.name, method.on_empty);
  }
  if (status == Status::closed && !method.closed) {
    method.closed = true;
    closed_.push_back(&method);
  }
  const bool crowded = count_ > few_inputs && active_.size() > 1;
  const bool idle = method.closed || method.receiver == nullptr ||
                    (method.idle_rounds >= idle_rounds_before_arming && crowded);
  if (!idle || !arm(method)) {
    ++cursor_;
  }
  return false;
}

bool Rota::may_start(Method& method, Duration gap) {
  if (method.takes > gap) {
    starving_ = starving_ || method.waited;
    method.waited = true;
    leave_active(method, Place::deferred);
    deferred_.push_back(&method);
    return false;
  }
  while (const Method::Gate* const gate = method.obstacle()) {
    gate->sender->arm(bell_, room_flag);
    if (!gate->sender->has_room(gate->messages)) {
      leave_active(method, Place::blocked);
      blocked_.push_back(&method);
      return false;
    }
  }
  return true;
}

bool Rota::arm(Method& method) {
  if (method.receiver == nullptr) {
    if (method.has_work) {
      return false;
    }
  } else {
    method.receiver->arm(bell_, method.flag);
    const Status status = method.receiver->poll();
    if (status == Status::ok || (status == Status::closed && !method.closed)) {
      method.receiver->disarm();
      return false;
    }
    method.due = method.receiver->due();
    due_ = std::min(due_, method.due);
  }
  leave_active(method, Place::armed);
  return true;
}

void Rota::leave_active(Method& method, Place place) {
  method.place = place;
  active_[cursor_] = active_.back();
  active_.pop_back();
}

Method* Rota::take_closed() {
  if (closed_.empty()) {
    return nullptr;
  }
  Method* const method = closed_.back();
  closed_.pop_back();
  return method;
}

void Rota::activate(Method& method) {
  method.has_work = true;
  if (method.place != Place::armed) {
    return;
  }
  if (method.receiver != nullptr) {
    method.receiver->disarm();
  }
  method.place = Place::active;
  method.idle_rounds = 0;
  active_.push_back(&method);
}

void Rota::retire(Method& method) {
  if (method.place == Place::armed && method.receiver != nullptr) {
    method.receiver->disarm();
  }
  method.place = Place::retired;
  for (std::vector<Method*>* list : {&active_, &blocked_, &deferred_, &closed_}) {
    std::erase(*list, &method);
  }
}

void Rota::activate_all(std::vector<Method*>& methods) {
  for (Method* const method : methods) {
    method->place = Place::active;
  }
  // They have waited longest, so they go next.
  cursor_ = std::min(cursor_, active_.size());
  active_.insert(active_.begin() + static_cast<std::ptrdiff_t>(cursor_), methods.begin(),
                 methods.end());
  methods.clear();
}

void Rota::on_room() {
  for (const Method* const method : blocked_) {
    for (const Method::Gate& gate : method->gates) {
      gate.sender->disarm();
    }
  }
  activate_all(blocked_);
}

void Rota::on_new_gap() {
  starving_ = false;
  activate_all(deferred_);
}

bool Rota::is_starving() const {
  return starving_;
}

bool Rota::rest() {
  while (!active_.empty()) {
    cursor_ = std::min(cursor_, active_.size() - 1);
    if (!arm(*active_[cursor_])) {
      return false;
    }
  }
  return closed_.empty();
}

void Rota::on_due(Time now) {
  due_ = never;
  for (Method* const method : gated_by_time_) {
    if (method->place == Place::armed && method->due <= now) {
      activate(*method);
    } else if (method->place == Place::armed) {
      due_ = std::min(due_, method->due);
    }
  }
}

}  // namespace takt::detail
