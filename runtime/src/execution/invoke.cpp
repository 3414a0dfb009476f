#include "execution/invoke.hpp"

#include <optional>
#include <utility>

namespace takt::detail {
namespace {

/// Counts and reports `actual` if it is over `limit`.
void check_limit(Method& method, const Setting<Duration>& limit, Duration actual, Word& counter,
                 Fault::Kind kind) {
  if (limit && actual > *limit) {
    bump(counter);
    tell_fault(method.owner, {kind, method.plan.name, actual - *limit});
  }
}

/// What the job's deadlines count from, if that is known.
std::optional<Time> origin_of(const Job& job) {
  const Method& method = *job.method;
  if (method.plan.trigger == Trigger::time) {
    return job.release;
  }
  if (job.ring == nullptr && method.receiver != nullptr && method.receiver->held().info.timed) {
    return method.receiver->held().info.sent_at;
  }
  return std::nullopt;
}

/// `end - origin`, where the origin may be anything that another process has written.
Duration since(Time origin, Time end) {
  std::int64_t difference = 0;
  return __builtin_sub_overflow(end.count(), origin.count(), &difference) ? forever
                                                                          : Duration{difference};
}

}  // namespace

void tell_fault(Instance& instance, const Fault& fault) {
  if (!instance.must_finish) {
    instance.guard("on_fault", [&] { instance.component->on_fault(fault); });
  }
}

void skip_releases(Method& method, std::uint64_t count) {
  bump(method.words->skipped, count);
  method.skipped += count;
  tell_fault(method.owner,
             {.kind = Fault::Kind::skipped, .source = method.plan.name, .count = count});
}

Time invoke_measured(const Job& job, Time started, const Clock& clock) {
  Method& method = *job.method;
  MethodWords& words = *method.words;
  const std::optional<Time> origin = origin_of(job);
  if (method.plan.trigger == Trigger::time) {
    bump(words.runs);
    const Tick tick{job.release, method.release - 1, std::exchange(method.skipped, 0)};
    method.owner.guard(method.plan.name, [&] { method.on_time(tick); });
  } else {
    invoke(job);
  }
  const Time ended = clock.now();
  words.run_time.add(ended - started);
  if (origin) {
    words.start_delay.add(since(*origin, started));
    check_limit(method, method.plan.start_by, since(*origin, started), words.late_starts,
                Fault::Kind::late_start);
    check_limit(method, method.plan.finish_by, since(*origin, ended), words.deadline_misses,
                Fault::Kind::deadline_miss);
  }
  check_limit(method, method.plan.takes, ended - started, words.overruns, Fault::Kind::overrun);
  return ended;
}

}  // namespace takt::detail
