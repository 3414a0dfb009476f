#pragma once

// Runs a method's body, counts the run, and tells its component of any promise that it broke.

#include <cstdint>

#include "execution/instance.hpp"

namespace takt::detail {

/// Of a message-triggered method that has no timing, one run in so many is measured.
inline constexpr std::uint64_t runs_per_sample = 256;

void tell_fault(Instance& instance, const Fault& fault);

/// Counts releases that did not run.
void skip_releases(Method& method, std::uint64_t count);

/// Runs any job that began at `started`, and returns when it ended.
Time invoke_measured(const Job& job, Time started, const Clock& clock);

/// Runs a method on the message that is next in its ring, where it lies.
inline void invoke_in_ring(Method& method, RingReader& ring) {
  bump(method.words->runs);
  method.direct.data = ring.begin();
  method.owner.guard(method.plan.name, [&] { method.handler->handle(method.direct, true); });
  ring.finish();
  method.receiver->notify_all();
}

/// Runs a job that is not time-triggered, without reading the clock.
inline void invoke(const Job& job) {
  Method& method = *job.method;
  if (job.ring != nullptr) {
    invoke_in_ring(method, *job.ring);
    return;
  }
  bump(method.words->runs);
  if (method.receiver != nullptr) {
    Receiver& receiver = *method.receiver;
    method.owner.guard(method.plan.name, [&] {
      if (!method.handler->handle(receiver.held(), receiver.shares_messages())) {
        bump(receiver.counters().unreadable);
      }
    });
    receiver.release();
  } else {
    method.owner.guard(method.plan.name, [&] { method.has_work = method.produce(); });
  }
}

inline bool is_sampled(const Method& method) {
  return method.words->runs.load(std::memory_order_relaxed) % runs_per_sample == 0;
}

/// Whether a job that is not time-triggered needs invoke_measured().
inline bool needs_measuring(const Job& job) {
  const Method& method = *job.method;
  return is_sampled(method) ||
         (job.ring == nullptr && (method.plan.takes || (method.receiver != nullptr &&
                                                        method.receiver->held().info.timed)));
}

}  // namespace takt::detail
