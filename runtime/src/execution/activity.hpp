#pragma once

#include <string_view>

namespace takt::detail {

class LiveComponent;

/// A piece of a component's own code: a method, a handler or its constructor.
struct Activity {
  LiveComponent* live = nullptr;
  std::string_view name;
};

/// What the calling thread is in, or null. A signal handler may read it, and reading it never
/// allocates, even where this library was loaded at run time.
[[gnu::tls_model("initial-exec")]] extern constinit thread_local const Activity* current_activity;

/// Makes an activity the current one for as long as it lives, and then `next`.
class ActivityScope {
 public:
  explicit ActivityScope(const Activity& activity, const Activity* next = nullptr) : next_{next} {
    current_activity = &activity;
  }
  ActivityScope(const ActivityScope&) = delete;
  ActivityScope& operator=(const ActivityScope&) = delete;
  ~ActivityScope() { current_activity = next_; }

 private:
  const Activity* next_;
};

}  // namespace takt::detail
