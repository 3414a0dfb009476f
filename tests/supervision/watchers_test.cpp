#include <sys/stat.h>

#include <takt/core/detail/descriptor.hpp>

#include "supervision/supervised.hpp"

namespace takt::test {
namespace {

class Watchers : public SupervisedTest {
 protected:
  /// A file of this test's system name, in a folder of its own, whose channel carries `word`.
  std::string checkout(const std::string& word) const {
    std::filesystem::create_directory(scratch / word);
    return scratch.write(word + "/" + name() + ".yaml", R"(components:
  app: {kind: external, outputs: {out: text}, inputs: {in: text}}
channels: {words: {from: app.out, to: app.in, kind: state}}
)");
  }

  static System start(const std::string& path, const std::string& word) {
    System system = System::load(path);
    system.start();
    system.output<std::string>("app.out").send(word);
    return system;
  }

  static Outcome echo(const std::string& path) {
    return run_program({TAKT_PROGRAM, "echo", path, "words", "--count=1"});
  }
};

TEST_F(Watchers, AttachToTheRunOfTheirFileOrSayThatThereAreSeveral) {
  const std::string one = checkout("one");
  const std::string two = checkout("two");
  const System first = start(one, "one");
  const Outcome other = echo(two);
  EXPECT_EQ(other.out, "\"one\"\n");
  EXPECT_THAT(other.err, HasSubstr("warning: no run of"));

  const System second = start(two, "two");
  EXPECT_EQ(echo(one).out, "\"one\"\n");
  EXPECT_EQ(echo(scratch / ("one/../two/" + name() + ".yaml")).out, "\"two\"\n");

  const System twin = start(two, "twin");
  const Outcome several = echo(two);
  EXPECT_EQ(several.status, 1);
  EXPECT_THAT(several.err, HasSubstr("there are several runs"));
}

TEST_F(Watchers, HoldNothingWritableAndEndInOrderOnAHangUp) {
  const std::string path = checkout("one");
  const System system = start(path, "one");
  const std::string recording = scratch / "out.mcap";
  for (const Words& words :
       {Words{"echo", path, "words", "--times"}, Words{"top", path, "--every=10ms"},
        Words{"record", path, recording}}) {
    Program watcher{behind({"env", "--default-signal", TAKT_PROGRAM}, words)};
    ASSERT_TRUE(
        eventually([&] { return !watcher.out().empty() || std::filesystem::exists(recording); }));
    const std::string maps = "/proc/" + std::to_string(watcher.id()) + "/maps";
    EXPECT_TRUE(eventually([&] { return occurrences(read_file(maps), " rw-s ") == 0; }));
    EXPECT_THAT(read_file(maps), HasSubstr("memfd:takt." + name()));
    watcher.signal(SIGHUP);
    EXPECT_EQ(watcher.wait().status, 0) << words[0];
  }
  const Outcome info = run_program({TAKT_PROGRAM, "info", recording});
  EXPECT_EQ(info.status, 0);
  EXPECT_THAT(info.out + info.err, Not(HasSubstr("cut off")));
}

TEST_F(Watchers, FailAndHarmNothingWithTheirOutputClosed) {
  const std::string path = checkout("one");
  const System system = start(path, "one");
  const Outcome closed =
      run_program(in_shell(R"(exec "$@" >&-)", {TAKT_PROGRAM, "top", path, "--json"}));
  EXPECT_EQ(closed.status, 1);
  EXPECT_THAT(closed.err, HasSubstr("cannot write to standard output"));
  EXPECT_EQ(echo(path).out, "\"one\"\n");
}

TEST_F(Watchers, EndOnOneSignalAlthoughNobodyReadsTheirOutput) {
  const std::string path = checkout("one");
  const System system = start(path, "one");
  const std::string pipe = scratch / "pipe";
  ASSERT_EQ(mkfifo(pipe.c_str(), 0600), 0);
  const detail::Descriptor unread{open(pipe.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC)};
  while (::write(unread.get(), "12345678", 8) > 0) {
  }
  Program watcher{in_shell(R"(exec "$@" >)" + pipe, {TAKT_PROGRAM, "echo", path, "words"})};
  const std::string maps = "/proc/" + std::to_string(watcher.id()) + "/maps";
  ASSERT_TRUE(eventually([&] { return occurrences(read_file(maps), "memfd:takt.") > 0; }));
  // It has nothing to print if the signal comes before it has taken the value.
  EXPECT_LE(stop(watcher).status, 1);
}

}  // namespace
}  // namespace takt::test
