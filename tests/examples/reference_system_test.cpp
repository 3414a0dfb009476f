#include <nlohmann/json.hpp>

#include "examples/examples.hpp"

namespace takt::test {
namespace {

const std::string reference_file = "reference_system/reference_system.yaml";

TEST(ReferenceSystem, LosesNoLidarSampleAndFeedsBothSinks) {
  const Scratch scratch;
  std::vector<std::string> command =
      takt_run(reference_file, {"--simulate", "--for", "3s", "--report", scratch / "report.json"});
  command.insert(command.begin(), {"env", "WORK=100", "UNIT=1ms"});
  const Outcome outcome = run_program(command);
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, testing::StartsWith("hot path: 30 samples, 0 lost;"));

  const auto methods = nlohmann::json::parse(read_file(scratch / "report.json"))["methods"];
  EXPECT_EQ(methods["VehicleDBWSystem.in"]["runs"], 30);
  EXPECT_EQ(methods["IntersectionOutput.in"]["runs"], 120);
}

TEST(ReferenceSystem, HasABoundOnItsHotPath) {
  const Outcome outcome = run_program({built("takt"), "check", example(reference_file), "--json"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const auto paths = nlohmann::json::parse(outcome.out)["paths"];
  EXPECT_GE(paths["front"]["worst_latency_ns"], 5 * 10'000'000);
  EXPECT_GE(paths["rear"]["worst_latency_ns"], 5 * 10'000'000);
}

}  // namespace
}  // namespace takt::test
