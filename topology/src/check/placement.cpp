#include <sched.h>

#include <algorithm>
#include <unordered_map>

#include "check/draft.hpp"

namespace takt::detail {
namespace {

/// Puts components on threads and in processes. One enters the plan when it is first used.
class Placer {
 public:
  explicit Placer(Draft& draft) : draft_{draft}, plan_{draft.plan} {}

  void place_all() {
    declare_threads();
    declare_processes();
    for (std::size_t component = 0; component < plan_.components.size(); ++component) {
      place(component);
    }
    place_gateways();
    report_unused();
  }

 private:
  template <class Planned, class Spec>
  struct Declared {
    Planned plan;
    const Spec* spec = nullptr;
    std::size_t index = no_index;  ///< In the plan.
    Position first_use;
  };

  void declare_threads() {
    for (const ThreadSpec& spec : draft_.spec.threads) {
      if (!thread_names_.add(spec.name, threads_.size())) {
        continue;
      }
      ThreadPlan thread{.name = *spec.name, .at = spec.name.at};
      thread.cpu = {draft_.in_range(spec.cpu, "cpu", 0, CPU_SETSIZE - 1), spec.cpu.at};
      thread.priority = {draft_.in_range(spec.priority, "priority", 1, 99), spec.priority.at};
      thread.idle = spec.idle.value_or(thread.idle);
      thread.external = spec.external.value_or(false);
      thread.wake_early =
          draft_.not_negative(spec.wake_early, "wake_early").value_or(thread.wake_early);
      if (thread.external) {
        const char* const where = "an external thread, which its program sets up";
        draft_.refuse(spec.cpu, "cpu", where);
        draft_.refuse(spec.priority, "priority", where);
      }
      if (thread.idle == Idle::spin) {
        draft_.refuse(spec.wake_early, "wake_early",
                      "a thread with idle: spin, which never sleeps");
      }
      threads_.push_back({std::move(thread), &spec});
    }
  }

  void declare_processes() {
    for (const ProcessSpec& spec : draft_.spec.processes) {
      if (!process_names_.add(spec.name, processes_.size())) {
        continue;
      }
      ProcessPlan process{.name = *spec.name, .at = spec.name.at};
      process.node = draft_.resolve(draft_.node_names, spec.node);
      process.restart = spec.restart.value_or(process.restart);
      process.restart_limit = spec.restart_limit.value_or(process.restart_limit);
      process.optional = spec.optional.value_or(process.optional);
      process.redeliver = spec.redeliver.value_or(process.redeliver);
      if (process.restart == Restart::never && !spec.restart.faulty()) {
        draft_.refuse(spec.restart_limit, "restart_limit", "a process that never restarts",
                      "add restart: on_failure");
      }
      processes_.push_back({std::move(process), &spec});
    }
  }

  /// A process needs no entry under `processes` unless it has settings.
  std::size_t process_named(const Name& name) {
    if (process_names_.find(*name) == no_index) {
      if (!process_names_.add(name, processes_.size())) {
        return process_named(Name{"main", name.at});
      }
      processes_.push_back({{.name = *name, .at = name.at, .node = no_index}});
    }
    auto& process = processes_[process_names_.find(*name)];
    if (process.index == no_index) {
      process.index = plan_.processes.size();
      plan_.processes.push_back(process.plan);
      if (process.plan.node == no_index) {
        default_node(plan_.processes.back(), process.spec);
      }
    }
    return process.index;
  }

  void default_node(ProcessPlan& process, const ProcessSpec* spec) {
    process.node = 0;
    if (plan_.nodes.size() == 1) {
      return;
    }
    draft_.plan.lost_nodes = true;
    if ((spec == nullptr || !spec->node.written()) && !draft_.spec.origin.incomplete) {
      draft_.diagnostics.error(
          process.at, fmt::format("process {} is on no node", quote(process.name)),
          fmt::format("write processes: {{{}: {{node: {}}}}}", process.name, plan_.nodes[0].name));
    }
  }

  /// The declared thread's index in the plan, or `no_index`.
  std::size_t thread_named(const Name& name, std::size_t process) {
    const std::size_t declared = draft_.resolve(thread_names_, name);
    if (declared == no_index) {
      lost_thread_ = lost_thread_ || name.written();
      return no_index;
    }
    auto& thread = threads_[declared];
    if (thread.index == no_index) {
      thread.index = plan_.threads.size();
      thread.first_use = name.at;
      thread.plan.process = process;
      plan_.threads.push_back(thread.plan);
    } else if (thread.plan.process != process) {
      draft_.diagnostics
          .error(name.at,
                 fmt::format("thread {} cannot be in both process {} and process {}", quote(*name),
                             quote(plan_.processes[thread.plan.process].name),
                             quote(plan_.processes[process].name)),
                 "give its components the same 'process', or use another thread")
          .note(thread.first_use, "it is first used here");
      return no_index;
    }
    return thread.index;
  }

  void place(std::size_t index) {
    ComponentPlan& component = plan_.components[index];
    const ComponentSpec& spec = *draft_.components[index].spec;
    component.process = process_named(spec.process ? spec.process : Name{"main", component.at});
    if (component.required && plan_.processes[component.process].optional) {
      draft_.diagnostics.error(
          spec.required.at,
          fmt::format("component {} is required, but its process {} is optional",
                      quote(component.name), quote(plan_.processes[component.process].name)),
          "remove 'required' or 'optional', or move the component to another process");
    }
    if (component.external()) {
      return;
    }
    component.thread = thread_named(spec.thread, component.process);
    if (component.thread == no_index) {
      const bool taken = thread_names_.find(component.name) != no_index;
      component.thread = plan_.threads.size();
      plan_.threads.push_back({.name = taken ? component.name + ".thread" : component.name,
                               .at = component.at,
                               .process = component.process,
                               .implicit = true});
    }
    plan_.threads[component.thread].components.push_back(index);
  }

  void place_gateways() {
    std::unordered_map<std::size_t, Position> gateway_of_node;
    for (const auto& declared : processes_) {
      if (declared.spec == nullptr || declared.index == no_index ||
          !declared.spec->gateway_thread) {
        continue;
      }
      const Name& name = declared.spec->gateway_thread;
      ProcessPlan& process = plan_.processes[declared.index];
      process.gateway_thread = thread_named(name, declared.index);
      const auto on_its_node = [&](const ProcessPlan& other) { return other.node == process.node; };
      if (process.optional && !draft_.plan.lost_nodes &&
          std::ranges::count_if(plan_.processes, on_its_node) > 1) {
        draft_.diagnostics.error(
            name.at,
            fmt::format("process {} is optional, but the others of its node need its gateway",
                        quote(process.name)),
            "give 'gateway_thread' to a process that is not optional");
      }
      const auto [first, fresh] = gateway_of_node.try_emplace(process.node, name.at);
      if (!fresh && !draft_.plan.lost_nodes) {
        draft_.diagnostics
            .error(name.at, fmt::format("node {} has one gateway, so only one of its processes "
                                        "can have a 'gateway_thread'",
                                        quote(plan_.nodes[process.node].name)))
            .note(first->second, "the other is here");
      }
    }
  }

  void report_unused() const {
    for (const auto& thread : threads_) {
      if (thread.index == no_index && !lost_thread_ && !draft_.spec.origin.incomplete) {
        draft_.diagnostics.warning(
            thread.plan.at, fmt::format("thread {} has no component", quote(thread.plan.name)),
            "name it in a component's 'thread', or remove it");
      }
    }
    NameIndex unused{"process", Dots::allowed, draft_.diagnostics};
    for (const auto& process : processes_) {
      if (process.index == no_index && !draft_.spec.origin.incomplete) {
        unused.add(process.spec->name, 0);
        draft_.diagnostics.warning(
            process.plan.at, fmt::format("process {} has no component", quote(process.plan.name)),
            "name it in a component's 'process', or remove it");
      }
    }
    // An undeclared name that is close to an unused one is a misspelling, not a new process.
    for (const auto& process : processes_) {
      const std::string& name = process.plan.name;
      if (process.spec == nullptr && name != "main" && unused.has_near(name)) {
        draft_.diagnostics.error(process.plan.at, "there is no process " + quote(name),
                                 unused.suggest(name));
      }
    }
  }

  Draft& draft_;
  Plan& plan_;
  NameIndex thread_names_{"thread", Dots::refused, draft_.diagnostics};
  NameIndex process_names_{"process", Dots::allowed, draft_.diagnostics};
  std::vector<Declared<ThreadPlan, ThreadSpec>> threads_;
  std::vector<Declared<ProcessPlan, ProcessSpec>> processes_;
  bool lost_thread_ = false;
};

}  // namespace

void plan_placement(Draft& draft) {
  Placer{draft}.place_all();
}

}  // namespace takt::detail
