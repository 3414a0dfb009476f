#include <nlohmann/json.hpp>

#include "examples/examples.hpp"
#include "support/scratch.hpp"

namespace takt::test {
namespace {

TEST(Servo, NeverHasASendRefusedAndAccountsForWhatTheStalledLoggerMisses) {
  const Scratch scratch;
  const Outcome outcome = run_program(
      takt_run("servo/servo.yaml",
               {"--for", "1s", "--set", "channels.telemetry.capacity=4", "--set",
                "components.logger.params.stall_every=20", "--report", scratch / "report.json"}));
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, testing::HasSubstr("display: step "));

  const auto report = nlohmann::json::parse(read_file(scratch / "report.json"));
  const int runs = report["methods"]["servo.control"]["runs"];
  EXPECT_EQ(runs + report["methods"]["servo.control"]["skipped"].get<int>(), 1000);
  for (const char* channel : {"newest", "telemetry"}) {
    EXPECT_EQ(report["channels"][channel]["sent"], runs);
    EXPECT_EQ(report["channels"][channel]["rejected"], 0);
  }
  const auto count = [&](const char* name) {
    return report["channels"]["telemetry"][name].get<int>();
  };
  EXPECT_GT(count("dropped"), 0);
  EXPECT_EQ(count("received") + count("dropped") + count("queued"), runs);
}

}  // namespace
}  // namespace takt::test
