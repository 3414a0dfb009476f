#include "execution/anticipation.hpp"

#include <algorithm>
#include <chrono>
#include <utility>

namespace takt::detail {
namespace {

/// A spinning thread looks far more often. If it finds a message after a longer gap, another
/// thread has had its CPU.
constexpr Duration longest_look = std::chrono::microseconds{3};

// A failure weighs more than a success, so it backs off if over a third of the waits are in vain.
constexpr std::uint32_t failure_weight = 2;
constexpr std::uint32_t most_failures = 8 * failure_weight;
constexpr std::uint32_t longest_pause = 256;

/// The period of the one method that sends to the input, if there is one on this node.
std::optional<Duration> release_grid(const Plan& plan, const PortPlan& input) {
  if (input.channels.empty()) {
    return std::nullopt;
  }
  const ChannelPlan& channel = plan.channels[input.channels.front().channel];
  if (channel.producers.size() != 1 || channel.crosses_nodes) {
    return std::nullopt;
  }
  const MethodPlan* sender = nullptr;
  for (const std::size_t index : plan.owner(channel.producers.front()).methods) {
    const MethodPlan& method = plan.methods[index];
    if (std::ranges::count(method.sends, channel.producers.front(), &Sends::port) != 0 &&
        std::exchange(sender, &method) != nullptr) {
      return std::nullopt;
    }
  }
  return sender != nullptr && sender->every ? std::optional{sender->every->times(1)} : std::nullopt;
}

}  // namespace

Anticipation::Anticipation(const Plan& plan, const PortPlan& input)
    : Anticipation{*input.anticipate, release_grid(plan, input)} {}

bool Anticipation::should_spin(Time now) {
  if (has_noted_message()) {
    follow_beat(std::exchange(found_at_, never));
  }
  if (now < wake_at()) {
    return false;
  }
  if (now <= after(due_, lead_)) {
    looked_at_ = now;
    return true;
  }
  note_wait(true);
  due_ = never;
  return false;
}

void Anticipation::follow_beat(Time found_at) {
  const bool caught = looked_at_ != never && found_at <= after(looked_at_, longest_look);
  note_wait(!caught);
  const Time before = beat_.next();
  // Any other message has waited for the thread to wake, for which `lead` must be long enough.
  beat_.add(caught ? found_at : after(found_at, -lead_ / 2));
  if (beats_to_skip_ > 0 && beat_.next() != before) {
    --beats_to_skip_;
  }
  due_ = beats_to_skip_ == 0 ? beat_.next() : never;
}

void Anticipation::note_wait(bool in_vain) {
  if (std::exchange(looked_at_, never) == never) {
    return;
  }
  if (!in_vain) {
    failures_ -= std::min(failures_, 1U);
    pause_ = failures_ == 0 ? 1 : pause_;
    return;
  }
  failures_ += failure_weight;
  if (failures_ >= most_failures) {
    failures_ = most_failures - failure_weight;
    pause_ = std::min(2 * pause_, longest_pause);
    beats_to_skip_ = pause_;
  }
}

}  // namespace takt::detail
