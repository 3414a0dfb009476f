#include <poll.h>
#include <pty.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include <map>

#include "recording/systems.hpp"

namespace takt::test {
namespace {

class WriteLines : public SystemTest {
 protected:
  enum class Medium : std::uint8_t { pipe, terminal, socket };

  /// Starts `takt run` with a standard output whose other end is `reader`.
  std::unique_ptr<Program> run_into(Medium medium) {
    std::array<int, 2> ends{-1, -1};
    termios raw{};
    cfmakeraw(&raw);
    EXPECT_EQ(0, medium == Medium::pipe     ? pipe(ends.data())
                 : medium == Medium::socket ? socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data())
                                            : openpty(&ends[0], &ends[1], nullptr, &raw, nullptr));
    reader = detail::Descriptor{ends[0]};
    const detail::Descriptor writer{ends[1]};
    fcntl(reader.get(), F_SETFD, FD_CLOEXEC);
    const std::string script = R"(exec "$@" >&)" + std::to_string(writer.get());
    return std::make_unique<Program>(Words{"bash", "-c", script, "-", TAKT_PROGRAM, "run", file});
  }

  std::string read_to_end() const {
    std::string text;
    std::array<char, 1500> block{};
    pollfd more{.fd = reader.get(), .events = POLLIN};
    for (ssize_t size = 0; poll(&more, 1, 60'000) > 0 &&
                           (size = read(reader.get(), block.data(), block.size())) > 0;) {
      text.append(block.data(), static_cast<std::size_t>(size));
    }
    return text;
  }

  bool has_output() const {
    int waiting = 0;
    return ioctl(reader.get(), FIONREAD, &waiting) == 0 && waiting > 0;
  }

  /// Adds to a system's components and channels a writer of `count` copies of `line`.
  void add_writer(const std::string& line, int count, const std::string& path,
                  const std::string& process) {
    const std::string id = line.substr(0, 1);
    std::string text;
    for (int i = 0; i < count; ++i) {
      text.append(line) += '\n';
    }
    directory.write(id + ".txt", text);
    components += "  r" + id + ": {kind: takt/read_lines, process: " + process +
                  ", params: {path: " + id + ".txt}}\n  w" + id +
                  ": {kind: takt/write_lines, process: " + process + ", params: {path: '" + path +
                  "'}}\n";
    channels += "  " + id + ": {from: r" + id + ".out, to: w" + id +
                ".in, when_full: wait, capacity: 8, max_size: 128KiB}\n";
    describe("components:\n" + components + "channels:\n" + channels);
    expected[line] = count;
  }

  bool has_expected_lines(const std::string& text) const {
    std::map<std::string, int> counts;
    std::istringstream lines{text};
    for (std::string line; std::getline(lines, line);) {
      ++counts[line];
    }
    return counts == expected;
  }

  detail::Descriptor reader;
  std::string components;
  std::string channels;
  std::map<std::string, int> expected;
};

TEST_F(WriteLines, OfSeveralProcessesAndThreadsNeverTearEachOthersLines) {
  add_writer(std::string(99, 'a'), 5000, "-", "one");
  add_writer(std::string(70'000, 'b'), 10, "/dev/stdout", "one");
  add_writer(std::string(5000, 'c'), 100, "-", "two");
  for (const Medium medium : {Medium::pipe, Medium::terminal, Medium::socket}) {
    const std::unique_ptr<Program> run = run_into(medium);
    EXPECT_TRUE(has_expected_lines(read_to_end())) << static_cast<int>(medium);
    EXPECT_EQ(run->wait().status, 0) << run->err();
  }
  EXPECT_TRUE(has_expected_lines(output_of_run({})));
}

TEST_F(WriteLines, AreRefusedOneFileHoweverItIsSpelt) {
  std::filesystem::create_directory_symlink(".", directory / "here");
  add_writer("a", 1, "out.txt", "one");
  add_writer("b", 1, "./here/out.txt", "two");
  expect_mistake("check", {}, "names the file that 'wa' writes");
}

TEST_F(WriteLines, AndRecordersLeaveAloneAFileThatAnotherRunWrites) {
  describe(ticking);
  const std::string out = directory / "out.txt";
  const std::string to_file = "components.print.params.path=" + out;
  Program first{command("run", {"--set", to_file, "--record", recording})};
  ASSERT_TRUE(eventually([&] { return !read_file(out).empty() && !read_file(recording).empty(); }));
  for (Words more : {Words{"--set", to_file}, Words{"--record", recording, "--overwrite"},
                     Words{"--record", out, "--overwrite"}}) {
    more.insert(more.end(), {"--set", "name=" + name + "-second", "--for", "1s"});
    const Outcome second = takt("run", more);
    EXPECT_EQ(second.status, 1);
    EXPECT_THAT(second.err, ContainsRegex("another .* is writing"));
  }
  first.signal(SIGINT);
  EXPECT_EQ(first.wait().status, 0);
  const std::string written = read_file(out);
  EXPECT_EQ(written, numbers_below(line_count(written)));
  EXPECT_EQ(recorded_on("relayed"), line_count(written));
}

TEST_F(WriteLines, RemoveTheUnfinishedLineOfAKilledWriterAtARestart) {
  describe(R"(
processes: {writer: {restart: on_failure}}
components:
  ticker: {kind: takt/ticker, methods: {tick: {every: 1ms}}}
  print: {kind: takt/write_lines, process: writer, params: {path: out.txt}}
channels: {ticks: {from: ticker.out, to: print.in}}
)");
  const std::filesystem::path out = directory / "out.txt";
  Program run{command("run")};
  ASSERT_TRUE(eventually([&] { return !read_file(out).empty(); }));
  const pid_t writer = id_of("writer");
  ASSERT_EQ(kill(writer, SIGSTOP), 0);
  ASSERT_TRUE(eventually([&] {
    return std::ranges::all_of(
        std::filesystem::directory_iterator{"/proc/" + std::to_string(writer) + "/task"},
        [](const auto& task) {
          return read_file(task.path() / "stat").find(") T") != std::string::npos;
        });
  }));
  const std::string before = read_file(out);
  std::ofstream{out, std::ios::app} << "torn";
  ASSERT_EQ(kill(writer, SIGKILL), 0);
  ASSERT_TRUE(eventually([&] { return line_count(read_file(out)) > line_count(before); }));
  run.signal(SIGINT);
  run.wait();
  EXPECT_THAT(read_file(out), AllOf(testing::StartsWith(before), testing::Not(HasSubstr("torn"))));
}

TEST_F(WriteLines, StopWhileTheirReaderIsStalledAndSayWhatTheyLeftOut) {
  add_writer(std::string(100'000, 'a'), 20, "-", "main");
  for (const Medium medium : {Medium::pipe, Medium::terminal, Medium::socket}) {
    const std::unique_ptr<Program> run = run_into(medium);
    ASSERT_TRUE(eventually([&] { return has_output(); }));
    run->signal(SIGTERM);
    const Outcome outcome = run->wait();
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_THAT(outcome.err, ContainsRegex("component 'wa' left out [1-9]"));
  }
}

TEST_F(WriteLines, StopWhileTheirNamedPipeHasNoReader) {
  ASSERT_EQ(mkfifo((directory / "pipe").c_str(), 0600), 0);
  add_writer("a", 1, "pipe", "main");
  Program run{command("run")};
  ASSERT_TRUE(eventually([&] { return !reading().empty(); }));
  run.signal(SIGTERM);
  EXPECT_EQ(run.wait().status, 0) << run.err();
}

TEST_F(WriteLines, StopEveryProcessOnceTheirReaderHasGone) {
  describe(R"(
components:
  ticker: {kind: takt/ticker, methods: {tick: {every: 1ms}}}
  print: {kind: takt/write_lines, process: other, params: {path: "-"}}
channels: {ticks: {from: ticker.out, to: print.in}}
)");
  for (const Medium medium : {Medium::pipe, Medium::terminal, Medium::socket}) {
    const std::unique_ptr<Program> run = run_into(medium);
    ASSERT_TRUE(eventually([&] { return has_output(); }));
    reader = {};
    EXPECT_EQ(run->wait().status, 0) << run->err();
  }
}

}  // namespace
}  // namespace takt::test
