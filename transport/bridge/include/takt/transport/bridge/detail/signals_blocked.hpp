#pragma once

#include <pthread.h>

#include <csignal>
#include <functional>
#include <string>
#include <thread>

namespace takt::detail {

/// Threads that start while this lives take none of the process's signals. They still take their
/// own faults, and a profiler's signal.
class SignalsBlocked {
 public:
  SignalsBlocked() {
    sigset_t all;
    sigfillset(&all);
    for (const int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT, SIGPROF}) {
      sigdelset(&all, fault);
    }
    pthread_sigmask(SIG_BLOCK, &all, &before_);
  }
  SignalsBlocked(const SignalsBlocked&) = delete;
  SignalsBlocked& operator=(const SignalsBlocked&) = delete;
  ~SignalsBlocked() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_{};
};

/// Starts a thread that takes none of the process's signals. Writing to a closed pipe is an error
/// there, and no SIGPIPE.
std::thread spawn_thread(const std::string& name, std::function<void()> body);

/// Starts a thread for users' code. It has the caller's signal mask, since any program that it
/// starts inherits that.
std::thread spawn_component_thread(const std::string& name, std::function<void()> body);

}  // namespace takt::detail
