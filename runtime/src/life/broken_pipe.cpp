#include "life/broken_pipe.hpp"

#include <csignal>

#include "execution/activity.hpp"

namespace takt::detail {
namespace {

void on_broken_pipe(int number) {
  if (current_activity == nullptr) {
    std::signal(number, SIG_DFL);
    std::raise(number);
  }
}

}  // namespace

void shield_components_from_sigpipe() {
  struct sigaction action{};
  if (sigaction(SIGPIPE, nullptr, &action) == 0 && action.sa_handler == SIG_DFL) {
    action.sa_handler = on_broken_pipe;
    action.sa_flags = SA_RESTART;
    sigaction(SIGPIPE, &action, nullptr);
  }
}

}  // namespace takt::detail
