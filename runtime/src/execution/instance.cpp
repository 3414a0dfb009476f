#include "execution/instance.hpp"

#include <algorithm>
#include <stdexcept>
#include <unordered_map>
#include <utility>

#include <fmt/format.h>

#include <takt/config/detail/text.hpp>

namespace takt {
namespace detail {
namespace {

thread_local Instance* constructing = nullptr;

}  // namespace

Instance* Instance::under_construction() {
  return constructing;
}

void Instance::construct(const ComponentFactory& factory, Setup& setup) {
  struct Scope {
    Instance* outer;
    ~Scope() { constructing = outer; }
  };
  const Scope scope{std::exchange(constructing, this)};
  component = factory(setup);
  if (!component) {
    throw std::logic_error{"its factory made no component"};
  }
}

void Instance::attach(RunState& run) {
  state = &run;
  run.control.component(index).finished.store(0, std::memory_order_seq_cst);
  ++run.unfinished;
  std::unordered_map<std::size_t, std::vector<Sender*>> waiting;
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    waiting[plan.outputs[i]] = outputs[i]->waiting_ends();
  }
  for (const std::size_t method : plan.methods) {
    const bool polled = !run.deployment.plan.methods[method].served;
    run.control.method(method).polled.store(polled ? 1 : 0, std::memory_order_relaxed);
  }
  for (Method& method : methods) {
    method.words = &run.control.method(method.index);
    for (const Sends& sends : method.plan.sends) {
      for (Sender* const sender : waiting[sends.port]) {
        method.gates.push_back({sender, sends.count});
      }
    }
    triggers += method.calls == nullptr ? 1 : 0;
    if (method.input == nullptr) {
      continue;
    }
    method.receiver = &method.input->end();
    if (const ChannelPlan* channel = method.input->channel()) {
      method.handler->prepare(channel->shape);
      method.direct.size = channel->shape.message.size;
      method.plain =
          !method.handler->wants_info() && !method.plan.takes && !needs_times(channel->shape);
    }
    if (method.handler->wants_info()) {
      method.receiver->want_times();
    }
  }
}

void Instance::start() {
  started_ = true;
  try {
    component->on_start();
  } catch (...) {
    state->start_failed = true;
    fail("on_start");
  }
}

void Instance::finish() {
  finished = true;
  for (Method& method : methods) {
    if (method.calls != nullptr) {
      guard(method.plan.name, [&] { method.calls->close(); });
    }
  }
  if (started_) {
    guard("on_stop", [this] { component->on_stop(); });
  }
  for (OutputEnd* const output : outputs) {
    output->close();
  }
  for (InputEnd* const input : inputs) {
    // What a stop leaves behind stays queued. A component that ends earlier must hold back nobody.
    if (!told_to_finish && state->phase <= RunPhase::draining) {
      input->leave();
    }
  }
  state->control.component(index).finished.store(1, std::memory_order_seq_cst);
  if (plan.required && !state->failed && state->phase == RunPhase::running) {
    state->required_finished = true;
  }
  --state->unfinished;
  state->ring_steward();
}

bool Instance::is_spent() const {
  if (triggers != 0 || (methods.empty() && state->phase == RunPhase::running)) {
    return false;
  }
  return std::ranges::none_of(methods, [](const Method& method) {
    return method.calls != nullptr && method.calls->any_open();
  });
}

void Instance::wake(const Method& method) {
  state->control.bells()[plan.thread].ring(method.flag);
}

void Instance::fail(std::string_view what) {
  must_finish = true;
  state->fail(fmt::format("component {} failed in {}: {}", quote(plan.name), quote(what),
                          describe_exception()));
}

}  // namespace detail

Component::Component() : instance_{detail::Instance::under_construction()} {
  if (instance_ == nullptr) {
    throw std::logic_error{"only a takt::System constructs components"};
  }
}

void Component::finish() {
  instance_->must_finish = true;
}

Time Component::now() const {
  return instance_->state != nullptr ? instance_->state->clock.now() : Time{};
}

Time Component::start_time() const {
  const Time start =
      instance_->state != nullptr ? instance_->state->control.node().start.load() : detail::never;
  return start != detail::never ? start : now();
}

const std::string& Component::name() const {
  return instance_->plan.name;
}

bool Component::is_up(std::string_view peer) const {
  return instance_->state != nullptr && instance_->state->is_up(peer);
}

}  // namespace takt
