#include "life/real_time.hpp"

#include <pthread.h>
#include <sched.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <array>

#include <fmt/format.h>

#include <takt/core/detail/text.hpp>

namespace takt::detail {
namespace {

[[gnu::noinline]] void touch_stack() {
  constexpr std::size_t page = 4096;
  std::array<volatile char, 64 * page> stack;
  for (std::size_t offset = 0; offset < stack.size(); offset += page) {
    stack[offset] = 0;
  }
}

std::optional<Diagnostic> pin_thread(const ThreadPlan& plan) {
  cpu_set_t cpus;
  CPU_ZERO(&cpus);
  CPU_SET(static_cast<std::size_t>(*plan.cpu), &cpus);
  if (pthread_setaffinity_np(pthread_self(), sizeof cpus, &cpus) == 0) {
    return std::nullopt;
  }
  const long count = sysconf(_SC_NPROCESSORS_CONF);
  return Diagnostic{
      .at = plan.cpu.at,
      .message = fmt::format("thread {} cannot run on CPU {}", quote(plan.name), *plan.cpu),
      .fix = *plan.cpu >= count ? fmt::format("this machine has CPUs 0 to {}", count - 1)
                                : "it is offline, or outside this process's cpuset: choose "
                                  "another, or widen the set"};
}

std::optional<Diagnostic> raise_priority(const ThreadPlan& plan) {
  const sched_param wanted{.sched_priority = *plan.priority};
  if (pthread_setschedparam(pthread_self(), SCHED_FIFO, &wanted) == 0) {
    return std::nullopt;
  }
  return Diagnostic{
      .at = plan.priority.at,
      .message = fmt::format("no permission to give thread {} priority {}", quote(plan.name),
                             *plan.priority),
      .fix = fmt::format("allow it with 'USER - rtprio {0}' in /etc/security/limits.conf, "
                         "LimitRTPRIO={0} in a systemd unit, or CAP_SYS_NICE; or remove 'priority'",
                         *plan.priority)};
}

}  // namespace

std::optional<Diagnostic> set_up_thread(const ThreadPlan& plan) {
  prctl(PR_SET_TIMERSLACK, 1);
  std::optional<Diagnostic> mistake = plan.cpu ? pin_thread(plan) : std::nullopt;
  if (!mistake && plan.priority) {
    mistake = raise_priority(plan);
  }
  touch_stack();
  return mistake;
}

}  // namespace takt::detail
