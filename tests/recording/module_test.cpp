#include <filesystem>

#include "recording/systems.hpp"
#include "support/eventually.hpp"

namespace takt::test {
namespace {

class RecordingOnDemand : public SystemTest {
 protected:
  /// The memory map of a run, once it has printed.
  std::string maps_of_run(Words more) const {
    Program run{command("run", std::move(more))};
    EXPECT_TRUE(eventually([&] { return !run.out().empty(); }));
    return read_file("/proc/" + std::to_string(run.id()) + "/maps");
  }

  /// Runs `words` with links to Takt's libraries, among which the module is missing.
  Outcome without_module(Words words) const {
    namespace fs = std::filesystem;
    const fs::path folder = directory.path() / "lib";
    // Modules are looked for beside the library that loads them.
    if (fs::create_directory(folder)) {
      for (const auto& entry : fs::directory_iterator{TAKT_LIBRARY_DIR}) {
        const std::string library = entry.path().filename();
        if (library.starts_with("libtakt_") && !library.starts_with("libtakt_recording")) {
          fs::create_symlink(entry.path(), folder / library);
        }
      }
    }
    words.insert(words.begin(), {"/usr/bin/env", "LD_LIBRARY_PATH=" + folder.string()});
    return run_program(words);
  }
};

TEST_F(RecordingOnDemand, IsMappedOnlyByARunThatRecords) {
  describe(ticking);
  const std::string plain = maps_of_run({});
  const std::string recorded = maps_of_run({"--record", recording});
  for (const char* const library : {"libtakt_recording", "libzstd", "liblz4"}) {
    EXPECT_THAT(plain, testing::Not(HasSubstr(library)));
    EXPECT_THAT(recorded, HasSubstr(library));
  }
}

TEST_F(RecordingOnDemand, IsNamedBeforeAnythingRunsIfItIsMissing) {
  describe(ticking);
  EXPECT_EQ(without_module(command("run", {"--simulate", "--for", "2ms"})).out, "0\n1\n");
  describe(std::string{ticking} + "processes: {main: {restart: on_failure}}\n");
  for (const Words& words :
       {command("run", {"--for", "2ms", "--record", recording}),
        command("run", {"--for", "2ms", "--replay", recording}), command("record", {recording}),
        Words{TAKT_PROGRAM, "info", recording}}) {
    const Outcome outcome = without_module(words);
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err,
                testing::StartsWith("error: Takt's module 'recording' cannot be loaded"));
    EXPECT_EQ(outcome.out, "");
    EXPECT_FALSE(std::filesystem::exists(recording));
  }
}

}  // namespace
}  // namespace takt::test
