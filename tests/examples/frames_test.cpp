#include <cstdio>

#include "examples/examples.hpp"

namespace takt::test {
namespace {

/// The process of the viewer that reported last, or 0. Checks what each has seen.
pid_t latest_viewer(const std::string& output) {
  pid_t latest = 0;
  for (const std::string& line : lines_of(output)) {
    int frame = 0;
    int row = 0;
    const char* const format = "viewer %d: frame %d has its line in row %d";
    if (std::sscanf(line.c_str(), format, &latest, &frame, &row) == 3) {
      EXPECT_EQ(row, frame % 1080);
    }
  }
  return latest;
}

TEST(Frames, FlowAgainAfterTheViewerIsKilled) {
  Program run{takt_run("frames/frames.yaml")};
  pid_t first = 0;
  ASSERT_TRUE(eventually([&] { return (first = latest_viewer(run.out())) != 0; })) << run.err();
  ASSERT_EQ(::kill(first, SIGKILL), 0);

  EXPECT_TRUE(eventually([&] { return latest_viewer(run.out()) != first; })) << run.err();
  EXPECT_TRUE(eventually([&] { return run.out().find("viewer is gone") != std::string::npos; }));
  run.signal(SIGINT);
  const Outcome outcome = run.wait();
  EXPECT_EQ(outcome.status, 0) << outcome.err;
}

}  // namespace
}  // namespace takt::test
