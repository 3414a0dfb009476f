#include "execution/triggers/message_trigger.hpp"

namespace takt::detail {

void MessageTrigger::attach(Timetable& timetable, ReadyList& ready) {
  receiver_ = &input_->end();
  if (const ChannelPlan* const channel = input_->channel()) {
    handler_->prepare(channel->shape);
    in_ring_.size = channel->shape.message.size;
    reads_ring = !handler_->wants_info() && !method.plan.takes && !needs_times(channel->shape);
  }
  if (handler_->wants_info()) {
    receiver_->want_times();
  }
  EventTrigger::attach(timetable, ready);
}

Status MessageTrigger::poll() {
  if (postponed_to_ != never) [[unlikely]] {
    return receiver_->clock().now() >= postponed_to_ ? Status::ok : Status::empty;
  }
  return receiver_->poll();
}

Status MessageTrigger::take(Time& origin) {
  const Status status =
      std::exchange(postponed_to_, never) != never ? Status::ok : input_->acquire();
  if (status == Status::unchanged) {
    receiver_->release();
  } else if (status == Status::ok && receiver_->held().info.timed) {
    origin = receiver_->held().info.sent_at;
  }
  return status;
}

void MessageTrigger::run() {
  if (handle(receiver_->held(), receiver_->shares_messages()) && postponed_to_ == never) {
    receiver_->release();
  }
}

void MessageTrigger::postpone(Duration delay) {
  postponed_to_ = after(receiver_->clock().now(), delay);
}

void MessageTrigger::on_idle() {
  if (after_burst) {
    method.owner.guard(method.activity, after_burst);
  }
}

void MessageTrigger::on_closed() {
  Instance& owner = method.owner;
  owner.guard("on_closed", [&] { owner.component->on_closed(method.plan.name); });
}

}  // namespace takt::detail
