#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <takt/config/detail/scalars.hpp>
#include <takt/core/detail/text.hpp>

#include "budget/model.hpp"

// The errors and warnings that follow from a budget.

namespace takt::detail {
namespace {

/// Rounded up to three digits, so that it can be written in the file and still do.
std::string rounded_up(Duration time) {
  std::int64_t step = 1;
  while (time.count() / step >= 1000) {
    step *= 10;
  }
  return format_duration(Duration{(time.count() + step - 1) / step * step});
}

std::string percent_of(double load) {
  return fmt::format("{:g}%", std::ceil(load * 1000 - 1e-6) / 10);
}

class Findings {
 public:
  Findings(const Model& model, const Budget& budget, Diagnostics& diagnostics)
      : model_{model}, plan_{model.plan}, budget_{budget}, diagnostics_{diagnostics} {}

  void report() {
    for (std::size_t thread = 0; thread < plan_.threads.size(); ++thread) {
      report_load(plan_.threads[thread].at, "thread " + quote(plan_.threads[thread].name),
                  {thread});
      report_misfits(thread);
    }
    for (const std::vector<std::size_t>& threads : model_.cpus) {
      const auto fits = [&](std::size_t thread) {
        return budget_.threads[thread].load <= full_load;
      };
      if (const Setting<int>& cpu = plan_.threads[threads.back()].cpu;
          std::ranges::all_of(threads, fits)) {
        report_load(cpu.at, fmt::format("cpu {}", *cpu), threads);
      }
      report_spinning(threads);
    }
    for (std::size_t method = 0; method < plan_.methods.size(); ++method) {
      report_deadlines(method);
    }
    for (std::size_t channel = 0; channel < plan_.channels.size(); ++channel) {
      report_capacity(channel);
      report_spinning_retries(plan_.channels[channel]);
    }
    for (std::size_t index = 0; index < plan_.paths.size(); ++index) {
      const PathPlan& path = plan_.paths[index];
      report_bound(path.within, "within", budget_.paths[index].latency,
                   "path " + quote(path.name) + " may take");
    }
  }

 private:
  void report_load(const Position& at, const std::string& what,
                   const std::vector<std::size_t>& threads) {
    double load = 0;
    double sure = 0;
    for (const std::size_t thread : threads) {
      load += budget_.threads[thread].load;
      sure += model_.threads[thread].timed_load;
      for (const std::size_t method : model_.threads[thread].untimed) {
        sure += model_.method_flow(method).sure_rate * model_.methods[method].takes / 1e9;
      }
    }
    const char* const fix = "shorten a 'takes', lower a rate, or move a component elsewhere";
    if (sure > full_load) {
      diagnostics_.error(
          at, fmt::format("{} is overloaded: its load is {}", what, percent_of(sure)), fix);
    } else if (load > full_load) {
      diagnostics_.warning(
          at,
          fmt::format("{} cannot handle every message that may come: its load would be {}", what,
                      percent_of(load)),
          fix);
    }
  }

  void report_misfits(std::size_t index) {
    const ThreadModel& thread = model_.threads[index];
    Nanos gap = thread.timeline ? thread.timeline->longest_gap() : unbounded;
    for (const std::size_t timed : thread.timed) {
      if (const MethodPlan& method = plan_.methods[timed];
          method.every && method.until == forever) {
        gap = std::min(gap, std::ceil(1e9 / method.every->hertz()) - model_.methods[timed].takes);
      }
    }
    for (const std::size_t method : thread.untimed) {
      if (thread.timed_load <= full_load && model_.methods[method].takes > gap) {
        diagnostics_.error(
            plan_.methods[method].takes.at,
            fmt::format(
                "method {} never fits between the releases on thread {}: the longest gap is {}",
                quote(plan_.method_name(method)), quote(plan_.threads[index].name),
                format_duration(Duration{std::llround(gap)})),
            "shorten it, or move it to a component on another thread");
      }
    }
  }

  void report_bound(const Setting<Duration>& limit, const char* key, std::optional<Duration> worst,
                    const std::string& what) {
    if (limit && worst && *worst > *limit) {
      diagnostics_.warning(
          limit.at,
          fmt::format("{} {}, which is more than its '{}'", what, rounded_up(*worst), key),
          fmt::format("{}: {} would do", key, rounded_up(*worst)));
    }
  }

  void report_deadlines(std::size_t index) {
    const MethodPlan& method = plan_.methods[index];
    const MethodBudget& bounds = budget_.methods[index];
    const std::string name = "method " + quote(plan_.method_name(index));
    const ChannelPlan* const channel = model_.trigger_of(index);
    const Duration least =
        after(Time{method.takes.value_or(Duration::zero())},
              channel != nullptr ? channel->shape.release_after : Duration::zero())
            .time_since_epoch();
    if (method.finish_by && least > *method.finish_by) {
      diagnostics_
          .error(method.finish_by.at,
                 fmt::format(
                     "{} cannot meet its 'finish_by': it needs {} even if nothing is in its way",
                     name, format_duration(least)),
                 bounds.response
                     ? fmt::format("finish_by: {} would do", rounded_up(*bounds.response))
                     : "")
          .note(method.takes.at, "'takes' is here");
    } else {
      report_bound(method.finish_by, "finish_by", bounds.response, name + " may end after");
    }
    report_bound(method.start_by, "start_by", bounds.start, name + " may start after");
    if (channel != nullptr) {
      report_bound(channel->spec->expire_after, "expire_after", bounds.start,
                   fmt::format("a message on channel {} may wait for", quote(channel->name)));
    }
    if (method.every && bounds.start && *bounds.start >= method.every->times(1)) {
      diagnostics_.warning(method.at,
                           fmt::format("{} may start {} late, and so skip releases", name,
                                       rounded_up(*bounds.start)),
                           "move it, or the long methods beside it, to another thread");
    }
  }

  void report_capacity(std::size_t index) {
    const ChannelPlan& channel = plan_.channels[index];
    const std::optional<std::size_t> needed = budget_.channels[index].capacity;
    if (needed && *needed > channel.shape.capacity) {
      diagnostics_.warning(
          channel.spec->capacity ? channel.spec->capacity.at : channel.at,
          fmt::format("channel {} may fill up: {} messages can be queued, and its capacity is {}",
                      quote(channel.name), *needed, channel.shape.capacity),
          fmt::format("capacity: {} would do", *needed));
    }
  }

  void report_spinning(const std::vector<std::size_t>& threads) {
    for (const std::size_t index : threads) {
      const ThreadPlan& thread = plan_.threads[index];
      if (thread.idle == Idle::spin && threads.size() > 1) {
        const ThreadPlan& other = plan_.threads[threads[threads[0] == index ? 1 : 0]];
        diagnostics_
            .warning(thread.at,
                     fmt::format("thread {} spins on cpu {}, which it shares with thread {}",
                                 quote(thread.name), *thread.cpu, quote(other.name)),
                     "give it a CPU of its own, or use idle: sleep")
            .note(other.cpu.at, "the other thread's CPU is here");
      }
    }
  }

  /// The node and the CPU, if the port's thread is pinned.
  std::optional<std::pair<std::size_t, int>> cpu_of(std::size_t port) const {
    const std::size_t thread = plan_.owner(port).thread;
    if (thread == no_index || !plan_.threads[thread].cpu) {
      return std::nullopt;
    }
    return std::pair{plan_.node_of(port), *plan_.threads[thread].cpu};
  }

  void report_spinning_retries(const ChannelPlan& channel) {
    std::map<std::pair<std::size_t, int>, std::map<std::size_t, std::size_t>> outputs_by_thread;
    for (const std::size_t output : channel.producers) {
      if (const auto cpu = cpu_of(output)) {
        outputs_by_thread[*cpu][plan_.owner(output).thread] = output;
      }
    }
    for (const std::size_t input : channel.consumers) {
      const auto cpu = cpu_of(input);
      const PortPlan& port = plan_.ports[input];
      if (!cpu || (*port.retry != "spin" && !port.anticipate)) {
        continue;
      }
      for (const auto& [thread, output] : outputs_by_thread[*cpu]) {
        if (thread != plan_.owner(input).thread) {
          diagnostics_.warning(
              port.anticipate ? port.anticipate.at : port.retry.at,
              fmt::format("input {} spins on cpu {}, which its producer {} needs to go on",
                          quote(plan_.port_name(input)), cpu->second,
                          quote(plan_.port_name(output))),
              fmt::format("{}, or pin the threads to different CPUs",
                          port.anticipate ? "remove 'anticipate'" : "use retry: notify or yield"));
          break;
        }
      }
    }
  }

  const Model& model_;
  const Plan& plan_;
  const Budget& budget_;
  Diagnostics& diagnostics_;
};

}  // namespace

void report_findings(const Model& model, const Budget& budget, Diagnostics& diagnostics) {
  Findings{model, budget, diagnostics}.report();
}

}  // namespace takt::detail
