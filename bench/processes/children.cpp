#include "processes/children.hpp"

#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>
#include <cstdlib>
#include <exception>
#include <thread>

#include "harness/queue.hpp"

namespace takt::bench {
namespace {

struct Mailbox {
  std::atomic<unsigned> arrivals;
  double cost;
  std::size_t timed;
  std::array<double, round_trip_count> times;
};

void start_child(int side, Mailbox& mailbox, const std::function<void(const Meet&)>& work) {
  const pid_t child = ::fork();
  if (child < 0) {
    fail("cannot start a process");
  }
  if (child > 0) {
    return;
  }
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  pin(side);
  unsigned meetings = 0;
  try {
    work([&] {
      ++meetings;
      ++mailbox.arrivals;
      while (mailbox.arrivals < 2 * meetings) {
        std::this_thread::yield();
      }
    });
  } catch (const std::exception& error) {
    fail(error.what());
  }
  std::exit(0);  // Not _Exit: iceoryx leaves its daemon in a static destructor.
}

}  // namespace

Sample run_in_children(const std::function<Sample(const Meet&)>& near,
                       const std::function<void(const Meet&)>& far) {
  const auto mailbox = make_inherited<Mailbox>();
  const auto report = [&](const Meet& meet) {
    const Sample sample = near(meet);
    mailbox->cost = sample.cost;
    mailbox->timed = std::min(sample.times.size(), mailbox->times.size());
    std::copy_n(sample.times.begin(), mailbox->timed, mailbox->times.begin());
  };
  start_child(0, *mailbox, report);
  start_child(1, *mailbox, far);
  for (int left = 2; left > 0; --left) {
    if (int status = 0; ::wait(&status) < 0 || status != 0) {
      fail("a process of the benchmark failed");
    }
  }
  return {mailbox->cost, {mailbox->times.data(), mailbox->times.data() + mailbox->timed}};
}

}  // namespace takt::bench
