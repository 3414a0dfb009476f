#pragma once

#include <atomic>
#include <cstddef>
#include <deque>
#include <memory>
#include <string_view>
#include <vector>

#include "execution/method.hpp"

namespace takt::detail {

/// A component with its ports and methods. Unless noted, only its thread uses it.
class Instance {
 public:
  Instance(const Plan& system, std::size_t place) : plan{system.components[place]}, index{place} {}

  /// The instance whose constructor this thread is in, or null.
  static Instance* under_construction();

  void construct(const ComponentFactory& factory, Setup& setup);

  /// Call it once its ports are wired.
  void attach(RunState& run);

  /// Calls user code. If that throws, the run fails, naming `what`, and the component must finish.
  template <class What, class Action>
  void guard(const What& what, Action&& action) {
    try {
      action();
    } catch (...) {
      fail(what);
    }
  }

  void start();
  /// Ends its open calls, runs on_stop(), and closes its ports.
  void finish();

  /// Whether nothing is left that could trigger a method.
  bool is_spent() const;

  /// Makes a continuous method run again. Any thread may call it.
  void wake(const Method& method);

  const ComponentPlan& plan;
  std::size_t index;
  RunState* state = nullptr;
  std::deque<Method> methods;
  std::vector<std::unique_ptr<Handler>> spare_handlers;  ///< For ports that the file lacks.
  std::vector<OutputEnd*> outputs;
  std::vector<InputEnd*> inputs;
  std::unique_ptr<Component> component;

  std::size_t triggers = 0;  ///< Methods with releases to come, or with an input that is open.
  bool must_finish = false;
  bool finished = false;
  std::atomic<bool> told_to_finish{false};  ///< By the steward, during a drain.

 private:
  void fail(std::string_view what);

  bool started_ = false;
};

}  // namespace takt::detail
