#include "harness/machine.hpp"

#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <fstream>
#include <string>
#include <thread>
#include <utility>

#include <takt/core/detail/descriptor.hpp>

#include "harness/session.hpp"

namespace takt::bench {
namespace {

/// For a user without the right to make a network: one in which this process keeps its ids.
bool unshare_as_user() {
  const std::string user = std::to_string(::geteuid());
  const std::string group = std::to_string(::getegid());
  if (::unshare(CLONE_NEWUSER | CLONE_NEWNET) != 0) {
    return false;
  }
  std::ofstream{"/proc/self/setgroups"} << "deny";
  std::ofstream{"/proc/self/uid_map"} << user + " " + user + " 1";
  std::ofstream{"/proc/self/gid_map"} << group + " " + group + " 1";
  return true;
}

}  // namespace

void enter_own_network() {
  static bool entered = false;
  if (std::exchange(entered, true)) {
    return;
  }
  if (::unshare(CLONE_NEWNET) != 0 && !unshare_as_user()) {
    fail("cannot make a network namespace for DDS; allow user namespaces, or run as root");
  }
  const detail::Descriptor socket{::socket(AF_INET, SOCK_DGRAM, 0)};
  ifreq loopback{};
  std::string{"lo"}.copy(loopback.ifr_name, IFNAMSIZ - 1);
  loopback.ifr_flags = IFF_UP;
  if (::ioctl(socket.get(), SIOCSIFFLAGS, &loopback) != 0) {
    fail("cannot bring loopback up");
  }
}

bool may_raise_priority(int priority) {
  bool allowed = false;
  std::jthread{[&] {
    const sched_param parameters{.sched_priority = priority};
    allowed = ::sched_setscheduler(0, SCHED_FIFO, &parameters) == 0;
  }}.join();
  return allowed;
}

double processor_time(clockid_t clock) {
  timespec used{};
  ::clock_gettime(clock, &used);
  return 1e9 * static_cast<double>(used.tv_sec) + static_cast<double>(used.tv_nsec);
}

}  // namespace takt::bench
