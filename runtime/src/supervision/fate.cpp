#include "supervision/fate.hpp"

#include <sys/wait.h>

#include <csignal>
#include <cstring>

#include <fmt/format.h>

#include <takt/runtime/detail/supervisor.hpp>

namespace takt::detail {

Fate fate_of(int wait_status) {
  const int status = WIFEXITED(wait_status) ? WEXITSTATUS(wait_status) : -1;
  const int signal = WIFSIGNALED(wait_status) ? WTERMSIG(wait_status) : 0;
  for (const int stop : {SIGHUP, SIGINT, SIGTERM}) {
    // A child dies of the signal itself if that comes before it has a handler.
    if (signal == stop || status == stopped_status(stop)) {
      return {Fate::Kind::stopped,
              fmt::format("was stopped from outside by signal {} ({})", stop, strsignal(stop))};
    }
  }
  if (signal != 0) {
    return {signal == SIGKILL ? Fate::Kind::killed : Fate::Kind::failed,
            fmt::format("died of signal {} ({})", signal, strsignal(signal))};
  }
  if (status == interrupted_status) {
    return {Fate::Kind::interrupted, "has stopped the run"};
  }
  if (status == 0) {
    return {Fate::Kind::finished, "has finished"};
  }
  return {status == 2 ? Fate::Kind::mistake : Fate::Kind::failed,
          fmt::format("failed with exit status {}", status)};
}

}  // namespace takt::detail
