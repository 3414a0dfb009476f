// A thread with priority, under load from another process, while it is recorded and watched.

#include <linux/futex.h>
#include <sched.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include <map>
#include <thread>

#include "failures/command_test.hpp"

namespace takt::test {
namespace {

using SystemCalls = std::map<std::string, int>;

bool may_run_in_real_time() {
  bool raised = false;
  std::thread{[&] {
    const sched_param lowest{.sched_priority = 1};
    raised = pthread_setschedparam(pthread_self(), SCHED_FIFO, &lowest) == 0;
  }}.join();
  rlimit locked{};
  getrlimit(RLIMIT_MEMLOCK, &locked);
  return raised && (geteuid() == 0 || locked.rlim_cur == RLIM_INFINITY);
}

std::string name_of_call(const __ptrace_syscall_info& call) {
  const std::uint64_t number = call.entry.nr;
  if (number == SYS_restart_syscall ||
      (number == SYS_futex && call.entry.args[1] == FUTEX_WAIT_BITSET)) {
    return "sleep";
  }
  // A lock's futex is private, and so is neither of these.
  return number == SYS_futex && call.entry.args[1] == FUTEX_WAKE ? "wake" : std::to_string(number);
}

/// Follows a thread until it has gone to sleep so often, and has woken another so often.
SystemCalls trace(pid_t thread, int times) {
  SystemCalls calls;
  if (ptrace(PTRACE_SEIZE, thread, 0L, static_cast<long>(PTRACE_O_TRACESYSGOOD)) != 0) {
    return {{"cannot trace", errno}};
  }
  ptrace(PTRACE_INTERRUPT, thread, 0L, 0L);
  for (int status = 0; waitpid(thread, &status, __WALL) == thread && WIFSTOPPED(status);) {
    __ptrace_syscall_info call{};
    ptrace(PTRACE_GET_SYSCALL_INFO, thread, sizeof call, &call);
    // The component itself reads its count of page faults.
    if (call.op == PTRACE_SYSCALL_INFO_ENTRY && call.entry.nr != SYS_getrusage) {
      ++calls[name_of_call(call)];
    }
    if (calls["sleep"] >= times && calls["wake"] >= times) {
      break;
    }
    ptrace(PTRACE_SYSCALL, thread, 0L, 0L);
  }
  ptrace(PTRACE_DETACH, thread, 0L, 0L);
  return calls;
}

class PriorityThread : public CommandTest {
 protected:
  struct Seen {
    SystemCalls calls;
    std::uint64_t allocations = 0;
    std::uint64_t locks = 0;
    std::uint64_t page_faults = 0;
  };

  void SetUp() override {
#ifdef TAKT_SANITIZE
    GTEST_SKIP() << "a sanitizer allocates and locks on every thread";
#endif
    if (!may_run_in_real_time()) {
      GTEST_SKIP() << "this needs the permission to raise a priority and to lock memory";
    }
  }

  Seen observe(const std::string& params) {
    std::vector<std::string> words = command(R"(threads: {control: {priority: 1}}
components:
  loop:
    kind: test/control_loop
    thread: control
    params: {)" + params + R"(}
    inputs: {samples: uint64, map: text, limit: double, plan: uint64}
    outputs: {commands: uint64, unread: uint64, pose: double, plan: uint64}
    methods: {step: {every: 10ms, finish_by: 5ms}}
  load:
    kind: test/load
    process: other
    inputs: {commands: uint64, unread: uint64, pose: double, plan: uint64}
    outputs: {samples: uint64, map: text, limit: double, plan: uint64}
    methods: {flood: {every: 7ms}, survey: {every: 200ms}}
channels:
  samples: {from: load.samples, to: loop.samples, capacity: 4096}
  commands: {from: loop.commands, to: load.commands, capacity: 4096}
  unread: {from: loop.unread, to: load.unread, capacity: 8}
  map: {from: load.map, to: loop.map, capacity: 2, max_size: 2MiB}
  limit: {from: load.limit, to: loop.limit, kind: state}
  pose: {from: loop.pose, to: load.pose, kind: state}
  plan: {clients: loop.plan, server: load.plan})",
                                             {"--record", scratch / "run.mcap"});
    words.insert(words.begin(), {"env", "LD_PRELOAD=" CALL_COUNTER});
    Program run{words};
    EXPECT_TRUE(eventually([&] { return live_report()["methods"]["loop.step"]["runs"] > 0; }))
        << run.err();
    Program top{{TAKT_PROGRAM, "top", file, "--json", "--every", "10ms"}};
    Program echo{{TAKT_PROGRAM, "echo", file, "pose"}};
    EXPECT_TRUE(eventually([&] { return !top.out().empty() && !echo.out().empty(); }));

    Seen seen{trace(std::stoi(run.out()), 60)};
    EXPECT_TRUE(eventually([&] { return live_report()["channels"]["unread"]["rejected"] > 10; }));
    run.signal(SIGTERM);
    const Outcome outcome = run.wait();
    EXPECT_EQ(outcome.status, 0) << outcome.err;

    std::istringstream figures{lines_in(outcome.out).back()};
    figures >> seen.allocations >> seen.locks >> seen.page_faults;
    for (const char* work : {"samples", "maps", "replies", "timeouts"}) {
      std::uint64_t count = 0;
      figures >> count;
      EXPECT_GT(count, 0) << work;
    }
    EXPECT_THAT(run_program({TAKT_PROGRAM, "info", scratch / "run.mcap"}).out,
                HasSubstr("commands"));
    return seen;
  }
};

TEST_F(PriorityThread, NeitherAllocatesNorLocksNorFaultsAndOnlySleepsAndWakes) {
  const Seen seen = observe("");
  EXPECT_EQ(seen.allocations, 0);
  EXPECT_EQ(seen.locks, 0);
  EXPECT_EQ(seen.page_faults, 0);
  EXPECT_THAT(seen.calls, ElementsAre(testing::Key("sleep"), testing::Key("wake")));
}

TEST_F(PriorityThread, IsCaughtByEachOfTheseChecksIfItsComponentMisbehaves) {
  const Seen seen = observe("misbehaves: true");
  EXPECT_GT(seen.allocations, 0);
  EXPECT_GT(seen.locks, 0);
  EXPECT_GT(seen.page_faults, 0);
  EXPECT_THAT(seen.calls, testing::Contains(testing::Key(std::to_string(SYS_getppid))));
}

}  // namespace
}  // namespace takt::test
