#include <takt/runtime/detail/supervisor.hpp>

#include <poll.h>
#include <sys/wait.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <deque>
#include <map>
#include <mutex>
#include <optional>
#include <utility>

#include <fmt/format.h>

#include <takt/config/detail/scalars.hpp>
#include <takt/config/detail/text.hpp>
#include <takt/runtime/detail/view.hpp>
#include <takt/transport/shm/detail/membership.hpp>
#include <takt/transport/shm/detail/segment.hpp>

#include "supervision/child.hpp"

namespace takt::detail {
namespace {

using namespace std::chrono_literals;

constexpr Duration first_back_off = 50ms;
constexpr Duration longest_back_off = 5s;
/// A process that has run this long starts with a clean record when it fails.
constexpr Duration healthy_after = 30s;
/// What a child has to stop in, beyond the time for draining.
constexpr Duration stopping_time = 5s;

void say(const std::string& line) {
  std::fputs((terminal_safe(line) + "\n").c_str(), stderr);
}

std::string fate_of(int status) {
  return WIFEXITED(status)
             ? fmt::format("failed with exit status {}", WEXITSTATUS(status))
             : fmt::format("died of signal {} ({})", WTERMSIG(status), strsignal(WTERMSIG(status)));
}

}  // namespace

class Supervisor::Family {
 public:
  Family(Plan plan, const std::vector<std::size_t>& processes, std::string instance,
         std::vector<std::string> command)
      : plan_{std::move(plan)}, instance_{std::move(instance)}, command_{std::move(command)} {
    for (const std::size_t process : processes) {
      members_.emplace_back().process = process;
      const std::string& node = plan_.nodes[plan_.processes[process].node].name;
      const Membership::Request seat{.name = {plan_.name, node, instance_}, .group = plan_.group};
      seats_.try_emplace(node, seat).first->second.unlock_door();
    }
  }

  int run(const std::atomic<bool>& stop_requested) {
    while (!std::ranges::all_of(members_, &Member::done)) {
      if (stop_requested) {
        stop_all();
      }
      std::vector<pollfd> pipes;
      for (Member& member : members_) {
        attend(member);
        pipes.push_back({member.child ? member.child->descriptor() : -1, POLLIN, 0});
      }
      poll(pipes.data(), pipes.size(), 10);
    }
    return status_;
  }

  Report report() {
    const std::scoped_lock lock{view_mutex_};
    if (!view_) {
      view_ = View::attach(plan_.name, seats_.size() == 1 ? seats_.begin()->first : "", instance_);
    }
    return view_ ? view_->report() : Report{.system = plan_.name};
  }

 private:
  struct Member {
    std::size_t process = 0;
    std::optional<Child> child;
    Time start_at = Time::min();
    std::size_t failures = 0;
    bool done = false;
  };

  void attend(Member& member) {
    const Time now = Clock{}.now();
    const std::string& name = plan_.processes[member.process].name;
    if (member.child) {
      if (const std::optional<int> status = member.child->poll()) {
        member.child.reset();
        on_end(member, *status, now);
      } else if (now >= kill_at_) {
        say(fmt::format("error: process {} did not stop in time, and is killed", quote(name)));
        member.child.reset();
        fail(1);
      }
    } else if (kill_at_ != never) {
      member.done = true;
    } else if (!member.done && now >= member.start_at) {
      std::vector<std::string> command = command_;
      command.push_back("--process=" + name);
      member.child.emplace(name, std::move(command));
      member.start_at = now;
    }
  }

  void on_end(Member& member, int status, Time now) {
    const ProcessPlan& process = plan_.processes[member.process];
    const bool stopping = kill_at_ != never;
    // A child that is asked to stop before it has a handler dies of the signal.
    const bool asked = WIFSIGNALED(status) &&
                       ((stopping && WTERMSIG(status) == SIGTERM) || WTERMSIG(status) == SIGINT);
    if (status == 0 || asked) {
      member.done = true;
      if (is_required(member.process)) {
        stop_all();
      }
      return;
    }
    const bool mistake = WIFEXITED(status) && WEXITSTATUS(status) == 2;
    const bool restarts = process.restart == Restart::on_failure && !mistake && !stopping;
    member.failures = now - member.start_at >= healthy_after ? 1 : member.failures + 1;
    if (restarts && member.failures <= process.restart_limit) {
      const Duration back_off = std::min(
          first_back_off * (1 << std::min<std::size_t>(member.failures - 1, 10)), longest_back_off);
      member.start_at = after(now, back_off);
      say(fmt::format("process {} {}; restarting it in {}", quote(process.name), fate_of(status),
                      format_duration(back_off)));
      return;
    }
    say(fmt::format("error: process {} {}{}", quote(process.name), fate_of(status),
                    restarts ? fmt::format(", after {} restarts", process.restart_limit) : ""));
    member.done = true;
    fail(mistake ? 2 : 1);
  }

  bool is_required(std::size_t process) const {
    return std::ranges::any_of(plan_.components, [&](const ComponentPlan& component) {
      return component.required && component.process == process;
    });
  }

  void fail(int status) {
    status_ = status_ == 0 ? status : status_;
    stop_all();
  }

  void stop_all() {
    if (kill_at_ != never) {
      return;
    }
    kill_at_ = after(after(Clock{}.now(), plan_.drain), stopping_time);
    for (const Member& member : members_) {
      if (member.child) {
        member.child->signal(SIGTERM);
        member.child->signal(SIGCONT);
      }
    }
  }

  Plan plan_;
  std::string instance_;
  std::vector<std::string> command_;
  std::map<std::string, Membership> seats_;
  std::deque<Member> members_;
  Time kill_at_ = never;
  int status_ = 0;
  std::mutex view_mutex_;
  std::optional<View> view_;
};

Supervisor::Supervisor(Plan plan, const std::vector<std::size_t>& processes,
                       const std::string& instance, std::vector<std::string> command) {
  const std::string name = plan.name;
  try {
    family_ = std::make_unique<Family>(std::move(plan), processes, instance, std::move(command));
  } catch (const SegmentError& error) {
    throw RunError{
        terminal_safe(fmt::format("cannot start system {}: {}", quote(name), error.what()))};
  }
}

Supervisor::~Supervisor() = default;

int Supervisor::run(const std::atomic<bool>& stop_requested) {
  return family_->run(stop_requested);
}

Report Supervisor::report() const {
  return family_->report();
}

}  // namespace takt::detail
