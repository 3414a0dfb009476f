#include <algorithm>

#include "examples/examples.hpp"

namespace takt::test {
namespace {

TEST(Embedding, PrintsEachMeanAndEachRecord) {
  const Outcome run = run_program({built("embedding"), example("embedding/embedding.yaml")});
  ASSERT_EQ(run.status, 0) << run.err;
  std::vector<std::string> lines = lines_of(run.out);
  std::ranges::stable_partition(lines, [](const auto& line) { return line.starts_with("mean"); });
  EXPECT_EQ(lines, lines_of("mean 4\nmean 3\nmean 5\nmean 4\nrecord 4\nrecord 9\n"));
}

TEST(WorkerPool, DoesEachJobOnce) {
  std::string jobs;
  for (int round = 0; round < 200; ++round) {
    jobs += "1\n8\n97\n1001\n";
  }
  const Outcome run = run_program(takt_run("worker_pool/worker_pool.yaml"), jobs);
  ASSERT_EQ(run.status, 0) << run.err;
  const std::vector<std::string> lines = lines_of(run.out);
  EXPECT_EQ(lines.size(), 800);
  for (const char* result : {": 1 = 1", ": 8 = 2 * 2 * 2", ": 97 = 97", ": 1001 = 7 * 11 * 13"}) {
    EXPECT_EQ(std::ranges::count_if(lines, [&](const auto& x) { return x.ends_with(result); }),
              200);
  }
}

TEST(SensorMerge, PrintsTheReadingsInTimestampOrder) {
  std::vector<std::string> readings = lines_of(read_file(example("sensor_merge/wheel.csv")) +
                                               read_file(example("sensor_merge/gps.csv")));
  ASSERT_EQ(readings.size(), 9);
  std::ranges::sort(readings);
  const Outcome run = run_program(takt_run("sensor_merge/sensor_merge.yaml"));
  ASSERT_EQ(run.status, 0) << run.err;
  EXPECT_EQ(lines_of(run.out), readings);
}

TEST(CustomRetry, NapsThreeTimesOnABufferAndOnAPort) {
  const Outcome run =
      run_program({built("custom_retry"), example("custom_retry/custom_retry.yaml")});
  ASSERT_EQ(run.status, 0) << run.err;
  const std::string tries = "  ok\n  nap of 1 ms\n  nap of 2 ms\n  nap of 4 ms\n  timed_out\n";
  EXPECT_EQ(run.out, "buffer\n" + tries + "port\n" + tries);
}

}  // namespace
}  // namespace takt::test
