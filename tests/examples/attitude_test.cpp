#include <cmath>
#include <numbers>
#include <utility>

#include "examples/examples.hpp"

namespace takt::test {
namespace {

using testing::HasSubstr;

Outcome filter_log(const std::string& log) {
  return run_program(takt_run("attitude/log.yaml"), log);
}

const std::string header = "Time (s),Gyro X,Gyro Y,Gyro Z,Accel X,Accel Y,Accel Z\n";

TEST(Attitude, FollowsTheSimulatedSensor) {
  const Outcome run = run_program(takt_run("attitude/live.yaml", {"--simulate", "--for", "3s"}));
  ASSERT_EQ(run.status, 0) << run.err;
  const auto rows = rows_of(run.out);
  ASSERT_EQ(rows.size(), 30);
  for (const auto& row : rows) {
    EXPECT_NEAR(row[1], 30 * std::sin(2 * row[0]), 1.5);
    EXPECT_NEAR(row[2], 20 * std::sin(3 * row[0]), 1.5);
  }
}

TEST(Attitude, RunsInRealTimeUntilItIsStopped) {
  Program live{takt_run("attitude/live.yaml")};
  ASSERT_TRUE(eventually([&] { return rows_of(live.out()).size() >= 2; })) << live.err();
  live.signal(SIGINT);
  EXPECT_EQ(live.wait().status, 0);
}

TEST(Attitude, GivesARowForEachSampleOfALog) {
  // 20 s at 100 Hz, rolling at 4 degrees a second: many times what the channels hold.
  std::ostringstream log;
  log << header;
  for (int sample = 0; sample < 2000; ++sample) {
    const double roll = 0.04 * sample * std::numbers::pi / 180;
    log << 0.01 * sample << ",4,0,0,0," << std::sin(roll) << ',' << std::cos(roll) << '\n';
  }
  const Outcome run = filter_log(log.str());
  ASSERT_EQ(run.status, 0) << run.err;
  EXPECT_THAT(run.out, testing::StartsWith("time,roll,pitch\n"));
  const auto rows = rows_of(run.out);
  ASSERT_EQ(rows.size(), 2000);
  for (const auto& row : rows) {
    ASSERT_NEAR(row[1], 4 * row[0], 0.01);
    ASSERT_NEAR(row[2], 0, 0.01);
  }
}

TEST(Attitude, ReadsALogHoweverItWasSaved) {
  for (const std::string& log : {
           header + "0.5,0,0,0,-0.5,0.5,0.5\n",
           "\xEF\xBB\xBF" + header + "0.5,0,0,0,-0.5,0.5,0.5\r\n",
           "A title\n\n" + header + "# a note\n\"0.5\", 0, 0, 0, -5E-1, +.5, 0.5,\n,,,,,,\n",
           std::string{"0.5,0,0,0,-0.5,0.5,0.5"},
           "Packet number,Elapsed (s)" + header.substr(8) + "7,0.5,0,0,0,-0.5,0.5,0.5\n",
           std::string{"# t,a,b,c,d,e,f,note\n0.5,0,0,0,-0.5,0.5,0.5,\n"},
           std::string{"t;a;b;c;d;e;f\n0,5;0;0;0;-0,5;0,5;0,5\n"},
           std::string{"acc_x\tacc_y\tacc_z\tgyro_x\tgyro_y\tgyro_z\ttime\n"
                       "-0.5\t0.5\t0.5\t0\t0\t0\t0.5\n"},
       }) {
    EXPECT_EQ(filter_log(log).out, "time,roll,pitch\n0.5,45.000,35.264\n") << log;
  }
}

TEST(Attitude, SkipsARowOfUnitsOrWithABadCellWithAWarning) {
  for (const auto& [row, warning] : std::vector<std::pair<std::string, std::string>>{
           {"(s),deg/s,deg/s,deg/s,g,g,g", "it holds units"},
           {"0,0,,0,0,0,1", "column 3 is not a number"},
           {"0,0,x,0,0,0,1", "column 3 is not a number"},
           {"0,0,0,nan,0,0,1", "column 4 is not a number"},
           {"#REF!,0,0,0,0,0,1", "column 1 is not a number"},
       }) {
    const Outcome run = filter_log(std::string{header}.append(row) + "\n0.5,0,0,0,-0.5,0.5,0.5\n");
    EXPECT_EQ(run.status, 0) << run.err;
    EXPECT_EQ(run.out, "time,roll,pitch\n0.5,45.000,35.264\n") << row;
    EXPECT_THAT(run.err, HasSubstr("warning: line 2 of the log: " + warning));
  }
}

TEST(Attitude, NamesTheLineOfARowThatCannotBeRead) {
  const std::string start = header + "1,0,0,0,0,0,1\n\n";
  for (const auto& [log, error] : std::vector<std::pair<std::string, std::string>>{
           {"Packet number" + header.substr(8) + "1,0,0,0,0,0,1\n", "has no column of times"},
           {"n,a,b,c,d,e,f\n1,0,0,0,0,0,1\n",
            "line 1 of the log: the header has no column of times"},
           {"time_ms" + header.substr(8), "line 1 of the log: column time must be in seconds"},
           {header + "ms,deg/s,deg/s,deg/s,g,g,g\n", "line 2 of the log: column time must be in"},
           {header + "1,,0,0,0,0,1\n", "the log has no row"},
           {start + "2,0,0", "line 4 of the log: expected 7 columns, but found 3"},
           {start + "0,0,0,0,0,0,1\n", "line 4 of the log: the time is earlier"},
           {"Time (ms)" + header.substr(8), "line 1 of the log: column time must be in seconds"},
           {"no samples\n", "the log has no row"},
       }) {
    const Outcome run = filter_log(log);
    EXPECT_EQ(run.status, 1);
    EXPECT_THAT(run.err, HasSubstr(error));
  }
}

}  // namespace
}  // namespace takt::test
