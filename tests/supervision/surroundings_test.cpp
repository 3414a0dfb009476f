#include <sys/stat.h>

#include "supervision/supervised.hpp"
#include "support/loopback.hpp"

namespace takt::test {
namespace {

namespace fs = std::filesystem;

class ProcessSurroundings : public SupervisedTest {
 protected:
  static constexpr const char* lone_ticker =
      "components: {tick: {kind: takt/ticker, methods: {tick: {every: 1s}}}}";

  /// Runs the filler on a thread with priority.
  Outcome fill(const std::string& script) const {
    write(R"(libraries: [supervision_test_components]
threads: {control: {priority: 1}}
components: {filler: {kind: test/filler, thread: control, methods: {step: {every: 1ms}}}}
)");
    return run_program(in_shell(script, run()));
  }

  /// The build may lie in a folder that only its user can enter, so the other user gets a copy.
  Words as_stranger(Words command) const {
    fs::copy(TAKT_PROGRAM, scratch.path(), fs::copy_options::skip_existing);
    for (const auto& entry : fs::directory_iterator{fs::path{TAKT_COMPONENTS}.parent_path()}) {
      if (const std::string name = entry.path().filename(); name.starts_with("libtakt_")) {
        fs::copy(entry.path(), scratch / name,
                 fs::copy_options::copy_symlinks | fs::copy_options::skip_existing);
      }
    }
    run_program({"chmod", "-R", "a+rwX", scratch.path()});
    command[0] = scratch / "takt";
    return behind({"setpriv", "--reuid=64001", "--regid=64001", "--clear-groups", "env",
                   "LD_LIBRARY_PATH=" + scratch.path().string()},
                  command);
  }

  bool leave_behind_as(uid_t user) const {
    std::ofstream{control_file()} << "left behind";
    std::ofstream{control_file() + "+1.0"} << "left behind";
    return geteuid() == 0 && chown(control_file().c_str(), user, user) == 0;
  }
};

TEST_F(ProcessSurroundings, HelpersOfAComponentTakeSignalsAsUsual) {
#ifdef TAKT_SANITIZE
  GTEST_SKIP() << "a sanitizer holds signals back in a forked child";
#endif
  const Outcome outcome =
      run_program(behind({"env", "--default-signal", "--block-signal=TERM"},
                         run({"--set=components.b.params.does=helpers", "--for=1ms"})));
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(seen("b ended a helper"), 8U);
}

TEST_F(ProcessSurroundings, ComponentsHaveTheSignalMaskOfTheirHost) {
  sigset_t in_component{};
  define("test/masked", [&](takt::Setup&, Scripted& self) {
    self.started = [&] { pthread_sigmask(SIG_BLOCK, nullptr, &in_component); };
  });
  std::thread{[&] {
    sigset_t awaited;
    sigemptyset(&awaited);
    sigaddset(&awaited, SIGUSR1);
    pthread_sigmask(SIG_SETMASK, &awaited, nullptr);
    load("components: {a: {kind: test/masked}}").start();
  }}.join();
  EXPECT_EQ(sigismember(&in_component, SIGUSR1), 1);
  EXPECT_EQ(sigismember(&in_component, SIGTERM), 0);
}

TEST_F(ProcessSurroundings, AForkedHelperKeepsNeitherItsDeadParentsPlaceNorItsPorts) {
  const ReservedPort near;
  const ReservedPort far;
  const ReservedPort metrics;
  const auto address = [](const ReservedPort& port) {
    return "127.0.0.1:" + std::to_string(port.number());
  };
  write(R"(libraries: [supervision_test_components]
processes: {main: {node: near}, other: {node: far}}
components:
  a: {kind: test/witness, params: {does: fork}, methods: {step: {every: 1s}}}
  tick: {kind: takt/ticker, methods: {tick: {every: 1s}}}
  print: {kind: takt/write_lines, process: other, params: {path: "-"}}
channels: {ticks: {from: tick.out, to: print.in}}
nodes: {near: {address: ")" +
        address(near) + "\"}, far: {address: \"" + address(far) + "\"}}\n");
  const Words command = run({"--process=main", "--metrics", address(metrics)});
  for (std::size_t life = 1; life <= 2; ++life) {
    Program program{command};
    EXPECT_TRUE(eventually([&] { return seen("a started") == life || !program.running(); }));
    EXPECT_TRUE(program.running()) << program.err();
    program.signal(SIGKILL);
    program.wait();
    EXPECT_TRUE(eventually(
        [&] { return !dial_loopback(near.number()) && !dial_loopback(metrics.number()); }));
  }
  std::istringstream events{read_file(scratch / "events")};
  for (std::string word; events >> word;) {
    if (pid_t helper = 0; word == "forked" && events >> helper) {
      EXPECT_EQ(kill(helper, SIGKILL), 0);
    }
  }
}

TEST_F(ProcessSurroundings, ClosedStandardDescriptorsOfAHostGetNoneOfTaktsFiles) {
  const auto load_without_them = [&] {
    const std::string path = write(lone_ticker);
    for (const int standard : {0, 1, 2}) {
      close(standard);
    }
    const System system = System::load(path);
    const bool harmless = fs::read_symlink("/proc/self/fd/0") == "/dev/null" &&
                          ::write(1, "x", 1) < 0 && ::write(2, "x", 1) < 0;
    _exit(harmless ? 0 : 1);
  };
  EXPECT_EXIT(load_without_them(), testing::ExitedWithCode(0), "");
}

TEST_F(ProcessSurroundings, LeftoversOfAnyShapeBlockNoStart) {
  const std::vector<std::function<void()>> leave{
      [&] { fs::create_directory(control_file()); },
      [&] { fs::create_symlink(scratch / "events", control_file()); },
      [&] { mkfifo(control_file().c_str(), 0600); },
      [&] {
        std::ofstream{control_file()} << std::string{"takt-shm\1\0\0\0", 12}
                                      << "of layout 1 and so on";
      }};
  for (const auto& leftover : leave) {
    leftover();
    load(lone_ticker, {.process = "main"}).start();
    EXPECT_THAT(leftovers(), IsEmpty());
  }
}

TEST_F(ProcessSurroundings, LeftoversOfAnotherUserAreRemovedByRootAndNamedToOthers) {
  if (!leave_behind_as(64002)) {
    GTEST_SKIP() << "only root can give a file away";
  }
  const Words command = as_stranger(run({"--for=1ms"}));
  for (const mode_t mode : {0600U, 0666U}) {
    ASSERT_EQ(chmod(control_file().c_str(), mode), 0);
    const Outcome refused = run_program(command);
    EXPECT_EQ(refused.status, 1);
    EXPECT_THAT(refused.err, HasSubstr("rm -rf " + control_file() + " " + control_file() + "+*"));
  }
  const Outcome outcome = run_program(run({"--for=1ms"}));
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(leftovers(), IsEmpty());
}

TEST_F(ProcessSurroundings, AWaitHintsAtTheSharedFolder) {
  Program program{run({"--process=main"})};
  EXPECT_TRUE(says(program,
                   "waiting for process 'other'; if it is running already, it sees "
                   "another /dev/shm"));
  EXPECT_EQ(stop(program).status, 0);
}

TEST_F(ProcessSurroundings, AnotherTimeNamespaceIsRefusedByName) {
  const Words later{"unshare", "--time", "--monotonic=3600", "--fork", "--kill-child"};
  if (run_program(behind(later, {"true"})).status != 0) {
    GTEST_SKIP() << "this user may not make a time namespace";
  }
  Program first{run({"--process=main"})};
  ASSERT_TRUE(says(first, "waiting for process"));
  for (const Words& command : {run({"--process=other"}), Words{TAKT_PROGRAM, "top", file}}) {
    const Outcome refused = run_program(behind(later, command));
    EXPECT_EQ(refused.status, 1);
    EXPECT_THAT(refused.err,
                HasSubstr("another time namespace, whose monotonic clock is 3600s behind"));
  }
  EXPECT_EQ(stop(first).status, 0);
}

TEST_F(ProcessSurroundings, AThreadWithPriorityTakesNoPageFault) {
#ifdef TAKT_SANITIZE
  GTEST_SKIP() << "a sanitizer's own memory faults";
#endif
  const Outcome outcome = fill(R"(exec "$@")");
  if (outcome.err.find("no permission") != std::string::npos) {
    GTEST_SKIP() << "this user may not set a priority";
  }
  EXPECT_EQ(outcome.out, "faults: 0\n") << outcome.err;
}

TEST_F(ProcessSurroundings, ALimitOnLockedMemoryIsReportedWithBothSizes) {
  const Outcome outcome = fill(
      R"(ulimit -l 64; [ "$UID" != 0 ] || exec setpriv --bounding-set -ipc_lock --inh-caps -ipc_lock "$@"; exec "$@")");
  if (outcome.err.find("no permission") != std::string::npos) {
    GTEST_SKIP() << "this user may not set a priority";
  }
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err,
              testing::ContainsRegex("it needs [0-9]+ ?.iB, and the limit is 64 ?KiB"));
  EXPECT_EQ(occurrences(outcome.err, "memory is not locked"), 1U);
}

}  // namespace
}  // namespace takt::test
