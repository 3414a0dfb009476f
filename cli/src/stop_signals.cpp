#include "stop_signals.hpp"

#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <string_view>

#include <takt/runtime/detail/launch.hpp>

#include "command.hpp"

namespace takt::cli {
namespace {

std::atomic<bool> signalled{false};
std::atomic<bool> signalled_for_node{false};
std::atomic<System*> signalled_system{nullptr};
std::atomic<pid_t> supervisor{0};
std::atomic<unsigned> seconds_to_stop{0};

void pass_signal_on() {
  System* const system = signalled_system;
  if (system != nullptr && signalled_for_node) {
    detail::request_node_stop(*system);
  } else if (system != nullptr && signalled) {
    system->request_stop();
  }
}

void on_stop_signal(int /*number*/, siginfo_t* sender, void* /*context*/) {
  const int saved = errno;
  // The terminal sends its signal to every process, as the supervisor does.
  if (supervisor != 0 && (sender->si_pid == supervisor || sender->si_code == SI_KERNEL)) {
    signalled_for_node = true;
  }
  if (!signalled.exchange(true)) {
    alarm(seconds_to_stop);
  }
  pass_signal_on();
  errno = saved;
}

void on_stop_overdue(int /*number*/) {
  constexpr std::string_view text = "error: the system did not stop in time: a method is stuck\n";
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, text.data(), text.size());
  _exit(exit_failed);
}

}  // namespace

void catch_stop_signals(Duration patience, bool supervised) {
  supervisor = supervised ? getppid() : 0;
  seconds_to_stop =
      static_cast<unsigned>(std::chrono::ceil<std::chrono::seconds>(patience).count());
  struct sigaction action{};
  action.sa_sigaction = on_stop_signal;
  action.sa_flags = SA_SIGINFO | SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  std::signal(SIGALRM, on_stop_overdue);
  std::signal(SIGPIPE, SIG_IGN);
}

const std::atomic<bool>& stop_requested() {
  return signalled;
}

StopOnSignal::StopOnSignal(System& system) {
  signalled_system = &system;
  pass_signal_on();
}

StopOnSignal::~StopOnSignal() {
  signalled_system = nullptr;
}

}  // namespace takt::cli
