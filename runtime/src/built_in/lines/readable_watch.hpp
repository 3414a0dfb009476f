#pragma once

#include <poll.h>
#include <sys/eventfd.h>

#include <array>
#include <atomic>
#include <functional>
#include <thread>
#include <utility>

#include <takt/core/detail/descriptor.hpp>

#include "life/real_time.hpp"

namespace takt::built_in {

/// Waits for a descriptor in place of a component's thread, which must stay free to stop.
class ReadableWatch {
 public:
  ReadableWatch(int watched, std::function<void()> on_readable)
      : thread_{detail::spawn_thread("takt-input", [this, watched, tell = std::move(on_readable)] {
          watch(watched, tell);
        })} {}
  ReadableWatch(const ReadableWatch&) = delete;
  ReadableWatch& operator=(const ReadableWatch&) = delete;
  ~ReadableWatch() {
    done_ = true;
    ask();
    thread_.join();
  }

  /// Asks for one call, when the descriptor is next readable.
  void ask() { eventfd_write(asked_.get(), 1); }

 private:
  void watch(int watched, const std::function<void()>& tell) {
    for (bool wanted = false; !done_;) {
      std::array<pollfd, 2> both{{{asked_.get(), POLLIN, 0}, {wanted ? watched : -1, POLLIN, 0}}};
      poll(both.data(), both.size(), -1);
      if (both[1].revents != 0) {
        wanted = false;
        tell();
      }
      eventfd_t count = 0;
      wanted = eventfd_read(asked_.get(), &count) == 0 || wanted;
    }
  }

  detail::Descriptor asked_{eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};
  std::atomic<bool> done_{false};
  std::thread thread_;
};

}  // namespace takt::built_in
