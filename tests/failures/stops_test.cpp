#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>

#include "failures/command_test.hpp"

namespace takt::test {
namespace {

class SafeStop : public CommandTest {};

TEST_F(SafeStop, FollowsOnEveryNodeWhenTheReaderOfOneHasGone) {
  std::vector<std::string> words = command(nodes() + R"(processes: {a: {node: a}, b: {node: b}}
components:
  clock: {kind: takt/ticker, process: a, methods: {tick: {every: 1ms}}}
  print: {kind: takt/write_lines, process: b, params: {path: "-"}}
channels: {ticks: {from: clock.out, to: print.in}})");
  words.insert(words.begin(), {"bash", "-o", "pipefail", "-c", R"("$@" | head -n 1)", "-"});
  const Outcome outcome = run_program(words);
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(outcome.out, "0\n");
}

TEST_F(SafeStop, IsNotSkippedForAComponentsWriteToABrokenPipe) {
  std::signal(SIGPIPE, SIG_DFL);
  std::array<int, 2> ends{};
  ASSERT_EQ(pipe(ends.data()), 0);
  close(ends[0]);
  const detail::Descriptor broken{ends[1]};
  define("test/writer", [&](takt::Setup& setup, Scripted& self) {
    setup.on_time("write", [&] {
      journal.add(::write(broken.get(), "x", 1) < 0 && errno == EPIPE ? "EPIPE" : "written");
    });
    self.stopped = [this] { journal.add("on_stop"); };
  });
  load("components: {writer: {kind: test/writer, methods: {write: {at: [0s]}}}}").wait();
  EXPECT_THAT(journal.entries(), ElementsAre("EPIPE", "on_stop"));
  EXPECT_EXIT(std::_Exit(static_cast<int>(::write(broken.get(), "x", 1))),
              testing::KilledBySignal(SIGPIPE), "");
}

TEST_F(SafeStop, OfAnOptionalProcessLeavesItsNodesLinkUp) {
  Program run{command(nodes() + R"(
processes: {extra: {node: a, optional: true}, a: {node: a}, b: {node: b}}
components:
  spare: {kind: takt/ticker, process: extra, methods: {tick: {every: 1s}}}
  clock: {kind: takt/ticker, process: a, methods: {tick: {every: 1ms}}}
  print: {kind: takt/write_lines, process: b, params: {path: "-"}}
channels: {ticks: {from: [spare.out, clock.out], to: print.in}})")};
  ASSERT_TRUE(eventually([&] { return !run.out().empty(); })) << run.err();
  signal_child(run, "extra", SIGKILL);
  ASSERT_TRUE(eventually([&] { return run.err().find("it is optional") != std::string::npos; }));
  const std::size_t before = lines_in(run.out()).size();
  EXPECT_TRUE(eventually([&] { return lines_in(run.out()).size() > before + 300; }));
  run.signal(SIGTERM);
  EXPECT_EQ(run.wait().status, 0);
}

}  // namespace
}  // namespace takt::test
