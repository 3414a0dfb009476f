#include "budget/timeline.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <utility>

namespace takt::detail {
namespace {

/// About 26 days. Up to four times this, a real number holds every nanosecond exactly.
constexpr std::int64_t longest_cycle = std::int64_t{1} << 51;

/// As the executor orders the runs that are due.
Nanos relative_deadline(const MethodPlan& method, std::size_t release, Nanos longest_period) {
  if (method.finish_by) {
    return nanos(*method.finish_by);
  }
  if (method.start_by) {
    return nanos(*method.start_by) + nanos(method.takes.value_or(Duration::zero()));
  }
  if (method.every) {
    return nanos(method.every->times(1));
  }
  const std::vector<Duration>& times = method.at_times;
  return std::min(longest_period, release + 1 < times.size()
                                      ? nanos(times[release + 1] - times[release])
                                      : unbounded);
}

Duration release_time(const MethodPlan& method, std::size_t release) {
  if (!method.every) {
    return release < method.at_times.size() ? method.at_times[release] : forever;
  }
  const Duration offset = method.every->times(static_cast<std::int64_t>(release));
  return offset < method.until - method.starting ? method.starting + offset : forever;
}

}  // namespace

std::optional<Timeline> Timeline::lay_out(const std::vector<const MethodPlan*>& methods,
                                          Nanos wake_up, std::size_t most_releases) {
  Timeline timeline;
  if (!timeline.list_releases(methods, most_releases)) {
    return std::nullopt;
  }
  timeline.find_gaps(wake_up);
  timeline.start_delays_.resize(methods.size());
  if (!timeline.bound_starts(wake_up, 32 * most_releases)) {
    return std::nullopt;
  }
  for (std::size_t i = 0; i < methods.size(); ++i) {
    timeline.skips_ |=
        methods[i]->every && timeline.start_delays_[i] >= nanos(methods[i]->every->times(1));
  }
  timeline.releases_ = {};
  return timeline;
}

/// The backlog is the same in the second cycle as in all later ones, or larger. The third cycle is
/// there because its releases may go before runs of the second.
bool Timeline::list_releases(const std::vector<const MethodPlan*>& methods, std::size_t most) {
  std::int64_t cycle = 0;
  for (const MethodPlan* method : methods) {
    if (!method->every) {
      settled_ = std::max(settled_, nanos(method->at_times.back()));
      continue;
    }
    longest_period_ = std::max(longest_period_, nanos(method->every->times(1)));
    settled_ =
        std::max(settled_, nanos(method->until == forever ? method->starting : method->until));
    if (method->until == forever) {
      const auto [length, count] = *method->every;
      const std::int64_t span = length.count() / std::gcd(length.count(), count);
      const std::int64_t factor = cycle == 0 ? 1 : cycle / std::gcd(cycle, span);
      if (factor > longest_cycle / span) {
        return false;
      }
      cycle = factor * span;
    }
  }
  cycle_ = static_cast<Nanos>(cycle);
  for (std::size_t index = 0; index < methods.size(); ++index) {
    const MethodPlan& method = *methods[index];
    for (std::size_t n = 0; nanos(release_time(method, n)) <= settled_ + 3 * cycle_; ++n) {
      if (releases_.size() == most) {
        return false;
      }
      const Nanos time = nanos(release_time(method, n));
      releases_.push_back({time, time + relative_deadline(method, n, longest_period_),
                           nanos(method.takes.value_or(Duration::zero())), index});
    }
  }
  std::ranges::sort(releases_, {},
                    [](const Release& one) { return std::pair{one.time, one.method}; });
  return settled_ <= static_cast<Nanos>(longest_cycle);
}

void Timeline::find_gaps(Nanos wake_up) {
  Nanos end = -1;
  Nanos end_if_prompt = 0;
  Nanos busy_since = 0;
  for (std::size_t i = 0; i < releases_.size(); ++i) {
    Release& release = releases_[i];
    const bool with_previous = i > 0 && releases_[i - 1].time == release.time;
    release.backlog = with_previous ? releases_[i - 1].backlog : std::max(0.0, end - release.time);
    if (release.time > end) {
      busy_since = release.time;
      if (release.time <= settled_ + 2 * cycle_) {
        gaps_.push_back({std::max(end, 0.0), release.time});
      }
    }
    if (release.time > settled_ + cycle_) {
      longest_gap_ = std::max(longest_gap_, release.time - end_if_prompt);
    }
    end = std::max(end, release.time + wake_up) + release.takes;
    end_if_prompt = std::max(end_if_prompt, release.time) + release.takes;
    lets_in_ |= longest_period_ > 0 && end - busy_since >= longest_period_;
  }
  if (cycle_ == 0) {
    gaps_.push_back({std::max(end, 0.0), unbounded});
    longest_gap_ = unbounded;
  }
}

bool Timeline::bound_starts(Nanos wake_up, std::size_t most_steps) {
  std::size_t steps = 0;
  std::size_t first = 0;
  for (std::size_t own = 0; own < releases_.size() && steps <= most_steps; ++own) {
    const Release& release = releases_[own];
    if (release.backlog <= wake_up && releases_[first].time < release.time) {
      first = own;
    }
    Nanos& delay = start_delays_[release.method];
    delay = std::max(delay, latest_start(first, own, wake_up, steps) - release.time);
  }
  return steps <= most_steps;
}

/// Runs with a deadline no later go first. A stretch of them can also find one other run under
/// way, which was released earlier and is not interrupted. This holds for any run times within
/// `takes`, which replaying the longest runs alone would not show.
Nanos Timeline::latest_start(std::size_t first, std::size_t own, Nanos wake_up,
                             std::size_t& steps) const {
  const Release& target = releases_[own];
  Nanos busy_until = 0;
  Nanos longest_other = 0;
  for (std::size_t i = first; i < releases_.size(); ++i, ++steps) {
    const Release& release = releases_[i];
    if (i > own && release.time > busy_until) {
      break;
    }
    if (release.deadline > target.deadline || (i > own && release.method == target.method)) {
      longest_other = std::max(longest_other, release.takes);
      continue;
    }
    if (i <= own) {
      const Nanos blocking = std::max(wake_up, std::min(longest_other, release.backlog));
      busy_until = std::max(busy_until, release.time + blocking);
    }
    busy_until += i == own ? 0 : release.takes;
  }
  return busy_until;
}

Nanos Timeline::wait_behind(Nanos work, const Guest& guest) const {
  // While the guest waits, the thread is busy for as much of each gap as the guest could start in.
  std::vector<Gap> usable;
  std::vector<Nanos> done_before{0};
  Nanos done_each_cycle = 0;
  for (const Gap& gap : gaps_) {
    if (const Nanos room = gap.to - gap.from - guest.takes; room >= 0) {
      const Nanos done = guest.alone && guest.takes > 0
                             ? (std::floor(room / guest.takes) + 1) * guest.takes
                             : std::max(room + 1, guest.least_takes);
      usable.push_back({gap.from, gap.from + room});
      done_before.push_back(done_before.back() + done);
      done_each_cycle += gap.to > settled_ + cycle_ ? done : 0;
    }
  }
  if (done_each_cycle == 0 || work == unbounded) {
    return unbounded;
  }
  // The worst moment is the start, or just too late for a gap.
  Nanos longest = work;
  for (std::size_t next = 0; next <= usable.size() && done_before[next] < unbounded; ++next) {
    Nanos total = done_before[next] + work;
    const double cycles = total < done_before.back()
                              ? 0
                              : std::floor((total - done_before.back()) / done_each_cycle) + 1;
    total -= cycles > 0 ? cycles * done_each_cycle : 0;
    const auto after = std::upper_bound(done_before.begin() + 1, done_before.end() - 1, total);
    const auto gap = static_cast<std::size_t>(after - done_before.begin()) - 1;
    const Nanos start = cycles * cycle_ + usable[gap].from + total - done_before[gap];
    longest = std::max(longest, start - (next == 0 ? 0 : usable[next - 1].to));
  }
  return longest;
}

}  // namespace takt::detail
