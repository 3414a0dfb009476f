#include <fcntl.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include <random>

#include <takt/core/detail/descriptor.hpp>

#include "runtime/scripted.hpp"

namespace takt::test {
namespace {

class BuiltIn : public SystemTest {
 protected:
  static constexpr const char* copying = R"(components:
  read: {kind: takt/read_lines, params: {path: in.txt}}
  relay: {kind: takt/relay}
  write: {kind: takt/write_lines, params: {path: out.txt}}
channels:
  a: {from: read.out, to: relay.in, capacity: 2, max_size: 16B}
  b: {from: relay.out, to: write.in, capacity: 1}
)";

  std::string copy(const std::string& text) {
    scratch.write("in.txt", text);
    load(copying).wait();
    return read_file(scratch / "out.txt");
  }
};

TEST_F(BuiltIn, LosesNoLineThroughTinyChannels) {
  std::mt19937 random{1};
  std::string text;
  for (int line = 0; line < 12'000; ++line) {
    text += std::string(random() % 17, static_cast<char>('a' + line % 26)) + '\n';
  }
  EXPECT_TRUE(copy(text) == text);
  EXPECT_THAT(log.entries(), IsEmpty());
}

TEST_F(BuiltIn, ReadsAFileHoweverItWasSaved) {
  using namespace std::string_literals;
  for (const std::string& saved :
       {"a\n\né\n"s, "a\n\né"s, "a\r\n\r\né\r\n"s, "a\r\ré\r"s, "\xEF\xBB\xBF"s + "a\r\n\né",
        "\xFF\xFE"s + "a\0\r\0\n\0\r\0\n\0\xE9\0"s, "\xFE\xFF\0a\0\n\0\n\0\xE9\0\n"s,
        "\xFF\xFE\0\0"s + "a\0\0\0\n\0\0\0\n\0\0\0\xE9\0\0\0"s}) {
    EXPECT_EQ(copy(saved), "a\n\né\n") << testing::PrintToString(saved);
  }
  EXPECT_EQ(copy(""), "");
  EXPECT_EQ(copy("a\nb\rc\n"), "a\nb\rc\n");
}

TEST_F(BuiltIn, NamesALineThatIsTooLongAndKeepsThoseBefore) {
  EXPECT_THAT(thrown<RunError>([&] { copy("a\nb\n" + std::string(17, 'c') + "\n"); }),
              AllOf(HasSubstr("in.txt:3"), HasSubstr("max_size")));
  EXPECT_EQ(read_file(scratch / "out.txt"), "a\nb\n");
}

TEST_F(BuiltIn, NamesAFileThatCannotBeReadOrWritten) {
  EXPECT_THAT(thrown<RunError>([&] { load(copying).wait(); }), HasSubstr("in.txt: No such file"));
  scratch.write("in.txt", "a\n");
  EXPECT_THAT(thrown<RunError>([&] {
                load(copying, {.set = {"components.write.params.path=/dev/full"}}).wait();
              }),
              HasSubstr("/dev/full: No space left"));
  EXPECT_THAT(thrown<ConfigError>(
                  [&] { load(copying, {.set = {"components.write.params.path=./in.txt"}}); }),
              HasSubstr("would overwrite"));
}

TEST_F(BuiltIn, PassesOnEachLineOfAPipeAtOnceAndStopsWhileItIsSilent) {
  ASSERT_EQ(mkfifo((scratch / "in.txt").c_str(), 0600), 0);
  System system = load(copying);
  system.start();
  const detail::Descriptor pipe{open((scratch / "in.txt").c_str(), O_WRONLY)};
  for (const char* const so_far : {"x\n", "x\nx\n"}) {
    ASSERT_EQ(::write(pipe.get(), "x\n", 2), 2);
    EXPECT_TRUE(eventually([&] { return read_file(scratch / "out.txt") == so_far; }));
  }
  system.stop();
}

TEST_F(BuiltIn, LeavesNoLockOnItsFileWithAChildOfTheProgram) {
  ASSERT_EQ(mkfifo((scratch / "pipe").c_str(), 0600), 0);
  std::array<int, 2> forked{};
  ASSERT_EQ(::pipe(forked.data()), 0);
  const detail::Descriptor heard{forked[0]};
  const detail::Descriptor said{forked[1]};
  pid_t child = 0;
  {
    System system = load(copying, {.set = {"components.read.params.path=pipe"}});
    system.start();
    const detail::Descriptor pipe{open((scratch / "pipe").c_str(), O_WRONLY)};
    ASSERT_EQ(::write(pipe.get(), "x\n", 2), 2);
    ASSERT_TRUE(eventually([&] { return read_file(scratch / "out.txt") == "x\n"; }));
    child = fork();
    if (child == 0) {
      _exit(::write(said.get(), "", 1) == 1 ? static_cast<int>(sleep(60)) : 1);
    }
    ASSERT_GT(child, 0);
    char byte = 0;
    EXPECT_EQ(::read(heard.get(), &byte, 1), 1);
    system.stop();
  }
  EXPECT_EQ(thrown<RunError>([&] { copy("a\n"); }), "");
  kill(child, SIGKILL);
  waitpid(child, nullptr, 0);
}

TEST_F(BuiltIn, MergesLogsByTheirStampsThroughARelay) {
  scratch.write("a.csv", "name,time\na,0.5\na, 1700000000.000000003\n");
  scratch.write("b.csv", "\"b,1\",0.25\nb,1700000000.000000002\nb,\"2e9\"\n");
  const std::string yaml = R"(components:
  a: {kind: takt/read_lines, params: {path: a.csv, stamp_column: 2}}
  b: {kind: takt/read_lines, params: {path: b.csv, stamp_column: 2}}
  relay: {kind: takt/relay}
  write: {kind: takt/write_lines, params: {path: out.txt}}
channels:
  b: {from: b.out, to: relay.in}
  merged: {from: [a.out, relay.out], to: write.in, order: timestamp, reorder_window: unlimited})";
  load(yaml).wait();
  EXPECT_EQ(read_file(scratch / "out.txt"),
            "name,time\n\"b,1\",0.25\na,0.5\nb,1700000000.000000002\na, "
            "1700000000.000000003\nb,\"2e9\"\n");
  scratch.write("b.csv", "b,1\nb,soon\n");
  EXPECT_THAT(thrown<RunError>([&] { load(yaml).wait(); }), HasSubstr("b.csv:2: column 2"));
}

TEST_F(BuiltIn, ReadsOneLineARunWhenItHasAPeriod) {
  scratch.write("in.txt", "a\nb\nc\n");
  Simulation system = simulate(copying, {.set = {"components.read.methods.read.every=1s"}});
  system.run_for(1500ms);
  EXPECT_EQ(read_file(scratch / "out.txt"), "a\nb\n");
}

}  // namespace
}  // namespace takt::test
