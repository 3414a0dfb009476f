#include <takt/runtime/detail/calls.hpp>

#include <algorithm>
#include <random>
#include <utility>

namespace takt::detail {
namespace {

/// A call's number has its slot in the low bits, and a serial number above them.
constexpr int slot_bits = 16;
constexpr std::size_t most_open_calls = std::size_t{1} << slot_bits;

}  // namespace

std::uint64_t first_call_number(const Clock& clock) {
  if (clock.simulated()) {
    return 1;
  }
  std::random_device random;
  return std::uniform_int_distribution<std::uint64_t>{1,
                                                      std::uint64_t{1} << (63 - slot_bits)}(random);
}

void Calls::prepare(const ChannelShape& shape) {
  slots_.resize(std::min(shape.capacity, most_open_calls));
  for (std::size_t slot = slots_.size(); slot > 0; --slot) {
    free_.push_back(slot - 1);
  }
}

void Calls::attach(const Clock& clock, Time& alarm) {
  clock_ = clock;
  alarm_ = &alarm;
  number_ = first_call_number(clock);
}

Status Calls::next(std::uint64_t& id) const {
  if (closed_ || alarm_ == nullptr) {
    return Status::closed;
  }
  if (free_.empty()) {
    return Status::full;
  }
  id = number_ << slot_bits | free_.back();
  return Status::ok;
}

void Calls::opened(Duration timeout) {
  Slot& slot = slots_[free_.back()];
  next(slot.id);
  slot.deadline = after(clock_.now(), timeout);
  *alarm_ = std::min(*alarm_, slot.deadline);
  free_.pop_back();
  ++number_;
}

std::uint64_t Calls::end(std::size_t slot) {
  free_.push_back(slot);
  return std::exchange(slots_[slot].id, 0);
}

bool Calls::handle(const Held& message, bool /*shared*/) {
  const std::size_t slot = message.call % most_open_calls;
  if (message.call == 0 || slot >= slots_.size() || slots_[slot].id != message.call) {
    return true;
  }
  const bool in_time = message.arrived_at <= slots_[slot].deadline;
  const std::uint64_t id = end(slot);
  if (in_time && deliver(id, &message)) {
    return true;
  }
  deliver(id, nullptr);
  return !in_time;
}

Time Calls::expire(Time now) {
  Time earliest = never;
  for (std::size_t slot = 0; any_open() && slot < slots_.size(); ++slot) {
    if (slots_[slot].id != 0 && slots_[slot].deadline <= now) {
      deliver(end(slot), nullptr);
    } else if (slots_[slot].id != 0) {
      earliest = std::min(earliest, slots_[slot].deadline);
    }
  }
  return earliest;
}

void Calls::close() {
  closed_ = true;
  expire(never);
}

}  // namespace takt::detail
