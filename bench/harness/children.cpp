#include "harness/children.hpp"

#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <exception>
#include <thread>

#include "harness/queue.hpp"

namespace takt::bench {
namespace {

struct Mailbox {
  double cost;
  std::size_t timed;
  std::array<double, round_trip_count> times;
};

[[noreturn]] void be_child(std::size_t count, std::atomic<std::size_t>& arrivals,
                           const std::function<void(const Meet&)>& work) {
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  std::size_t meetings = 0;
  try {
    work([&] {
      ++meetings;
      ++arrivals;
      // Two have a processor each. More would take theirs from those that are still at work.
      while (arrivals < count * meetings) {
        std::this_thread::sleep_for(std::chrono::milliseconds{count > 2 ? 5 : 0});
      }
    });
  } catch (const std::exception& error) {
    fail(error.what());
  }
  std::exit(0);  // Not _Exit: iceoryx leaves its daemon in a static destructor.
}

}  // namespace

void run_children(std::size_t count, const std::function<void(std::size_t, const Meet&)>& work) {
  const auto arrivals = make_inherited<std::atomic<std::size_t>>();
  for (std::size_t index = 0; index < count; ++index) {
    const pid_t child = ::fork();
    if (child < 0) {
      fail("cannot start a process");
    }
    if (child == 0) {
      be_child(count, *arrivals, [&](const Meet& meet) { work(index, meet); });
    }
  }
  for (std::size_t left = count; left > 0; --left) {
    if (int status = 0; ::wait(&status) < 0 || status != 0) {
      fail("a process of the benchmark failed");
    }
  }
}

Sample run_in_children(const std::function<Sample(const Meet&)>& near,
                       const std::function<void(const Meet&)>& far) {
  const auto mailbox = make_inherited<Mailbox>();
  run_children(2, [&](std::size_t side, const Meet& meet) {
    pin(static_cast<int>(side));
    if (side == 1) {
      far(meet);
      return;
    }
    const Sample sample = near(meet);
    mailbox->cost = sample.cost;
    mailbox->timed = std::min(sample.times.size(), mailbox->times.size());
    std::copy_n(sample.times.begin(), mailbox->timed, mailbox->times.begin());
  });
  return {mailbox->cost, {mailbox->times.data(), mailbox->times.data() + mailbox->timed}};
}

}  // namespace takt::bench
