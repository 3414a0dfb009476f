// Who may watch a system. Only root can be these users, so anyone else skips the tests.

#include <grp.h>

#include "recording/systems.hpp"

namespace takt::test {
namespace {

class Access : public SystemTest {
 protected:
  static constexpr const char* owner = "64001";
  static constexpr const char* stranger = "64002";
  static constexpr gid_t shared_group = 65534;

  /// The build may lie in a folder that only its user can enter, so the others get a copy.
  void SetUp() override {
    namespace fs = std::filesystem;
    if (getgrgid(shared_group) == nullptr || run_program(as(owner, false, {"true"})).status != 0) {
      GTEST_SKIP() << "this test cannot change its user";
    }
    fs::copy(TAKT_PROGRAM, directory.path());
    for (const auto& entry : fs::directory_iterator{TAKT_LIBRARY_DIR}) {
      if (entry.path().filename().string().starts_with("libtakt_")) {
        fs::copy(entry.path(), directory / entry.path().filename().string(),
                 fs::copy_options::copy_symlinks);
      }
    }
    describe(ticking);
    run_program({"chmod", "-R", "a+rX", directory.path()});
  }

  Words as(const std::string& user, bool member, const Words& program) const {
    Words words{"setpriv",
                "--reuid=" + user,
                "--regid=" + user,
                member ? "--groups=" + std::to_string(shared_group) : "--clear-groups",
                "env",
                "LD_LIBRARY_PATH=" + directory.path().string()};
    words.insert(words.end(), program.begin(), program.end());
    return words;
  }

  Outcome echo_as(const std::string& user, bool member) const {
    return run_program(as(user, member, {copy, "echo", file, "ticks", "--count", "1"}));
  }

  /// Runs the system as its owner, who may watch it. A stranger may not, outside the group.
  void expect_access(const std::string& settings, bool for_members) const {
    describe(ticking + settings);
    Program run{as(owner, true, {copy, "run", file})};
    ASSERT_TRUE(eventually([&] { return !run.out().empty() || !run.running(); }));
    EXPECT_EQ(line_count(echo_as(owner, false).out), 1U) << run.err();
    const Outcome refused = echo_as(stranger, !for_members);
    EXPECT_EQ(refused.status, 1);
    EXPECT_EQ(refused.out, "");
    EXPECT_THAT(refused.err, HasSubstr("belongs to another user; a 'group' in its system file"));
    if (for_members) {
      const Outcome admitted = echo_as(stranger, true);
      EXPECT_EQ(line_count(admitted.out), 1U) << admitted.err;
    }
    run.signal(SIGINT);
    EXPECT_EQ(run.wait().status, 0) << run.err();
  }

  static std::string group_setting() {
    return std::string{"group: "} + getgrgid(shared_group)->gr_name + "\n";
  }

  std::string copy = directory / "takt";
  std::string supervised = "processes: {main: {restart: on_failure}}\n";
};

TEST_F(Access, IsForTheSystemsOwnUserAlone) {
  expect_access("", false);
  expect_access(supervised, false);
}

TEST_F(Access, IsForTheGroupThatTheFileNamesToo) {
  expect_access(group_setting(), true);
  expect_access(group_setting() + supervised, true);
}

}  // namespace
}  // namespace takt::test
