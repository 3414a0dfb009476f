#include "life/close_watch.hpp"

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/inotify.h>

#include <array>
#include <string>
#include <system_error>
#include <utility>

#include "life/real_time.hpp"

namespace takt::detail {

CloseWatch::CloseWatch(int file, std::function<void()> on_close)
    : closes_{::inotify_init1(IN_CLOEXEC | IN_NONBLOCK)}, done_{::eventfd(0, EFD_CLOEXEC)} {
  const std::string path = "/proc/self/fd/" + std::to_string(file);
  if (!closes_ || !done_ || ::inotify_add_watch(closes_.get(), path.c_str(), IN_CLOSE_WRITE) < 0) {
    return;
  }
  try {
    thread_ = spawn_thread("takt-peers", [this, tell = std::move(on_close)] { watch(tell); });
  } catch (const std::system_error&) {
    closes_ = {};
  }
}

CloseWatch::~CloseWatch() {
  if (works()) {
    ::eventfd_write(done_.get(), 1);
    thread_.join();
  }
}

void CloseWatch::watch(const std::function<void()>& on_close) const {
  std::array<pollfd, 2> waits{{{closes_.get(), POLLIN, 0}, {done_.get(), POLLIN, 0}}};
  while (::poll(waits.data(), waits.size(), -1) < 0 || waits[1].revents == 0) {
    std::array<char, 64 * sizeof(inotify_event)> events{};
    if (::read(closes_.get(), events.data(), sizeof events) > 0) {
      on_close();
    }
  }
}

}  // namespace takt::detail
