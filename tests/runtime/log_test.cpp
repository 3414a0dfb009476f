#include <future>
#include <thread>

#include <takt/runtime/detail/log.hpp>

#include "runtime/scripted.hpp"

namespace takt::test {
namespace {

using LogPath = SystemTest;

TEST_F(LogPath, KeepsEachWritersLinesWholeAndInOrderOverManyLaps) {
  constexpr std::size_t lines = 3000;
  const auto line_of = [](std::size_t writer, std::size_t n) {
    return std::to_string(writer) + std::to_string(n) + std::string(n % 701, 'x');
  };
  std::array<std::size_t, 3> next{};
  {
    detail::Log path{[&](std::string_view line) {
      const auto writer = static_cast<std::size_t>(line[0] - '0');
      EXPECT_EQ(line, line_of(writer, next.at(writer)++));
    }};
    path.start();
    std::vector<std::jthread> writers;
    writers.reserve(next.size());
    for (std::size_t writer = 0; writer < next.size(); ++writer) {
      writers.emplace_back([&, writer] {
        for (std::size_t n = 0; n < lines; ++n) {
          ASSERT_TRUE(eventually([&] { return !path.is_filling(); }));
          path.write(line_of(writer, n));
        }
      });
    }
  }
  EXPECT_THAT(next, testing::Each(lines));
}

TEST_F(LogPath, DropsLinesWhenFullAndSaysHowMany) {
  constexpr std::size_t lines = 2000;
  detail::Log path{logged({}).log};
  for (std::size_t n = 0; n < lines; ++n) {
    path.write(std::string(1000, 'x'));
  }
  path.flush();
  const std::vector<std::string> entries = log.entries();
  ASSERT_LT(entries.size(), lines);
  EXPECT_EQ(entries.back(), "warning: the log dropped " +
                                std::to_string(lines - (entries.size() - 1)) +
                                " lines, because its reader was too slow");
}

TEST_F(LogPath, DeliversATextThatIsLongerThanItsQueue) {
  std::string text;
  for (int n = 0; n < 3000; ++n) {
    text += std::string(1000, 'x') + '\n';
  }
  std::string delivered;
  detail::Log path{[&](std::string_view part) { delivered.append(part).push_back('\n'); }};
  path.write_and_flush(text);
  EXPECT_TRUE(delivered == text);
}

TEST_F(LogPath, HoldsUpNeitherOnStopNorWaitWhileTheHostsLogIsStuck) {
  std::atomic<bool> stuck{false};
  define("test/refused", [&](takt::Setup& setup, Scripted& self) {
    setup.on_time("step", [&, out = setup.output<Number>("out")]() mutable {
      out.send(1);
      if (stuck) {
        throw std::runtime_error{"encoder lost"};
      }
    });
    self.stopped = [this] { journal.add("stopped"); };
  });
  std::promise<void> release;
  System system = System::load(write(R"(components:
  motor: {kind: test/refused, outputs: {out: uint64}, methods: {step: {every: 1ms}}}
  app: {kind: external, inputs: {in: uint64}}
channels: {speed: {from: motor.out, to: app.in, capacity: 1}}
)"),
                               {.log = [&, released = release.get_future().share()](auto line) {
                                 if (line.find("refused") != std::string_view::npos) {
                                   stuck = true;
                                   released.wait();
                                 }
                               }});
  EXPECT_THAT(thrown<RunError>([&] { system.wait(); }), HasSubstr("encoder lost"));
  EXPECT_TRUE(journal.has("stopped"));
  release.set_value();
}

}  // namespace
}  // namespace takt::test
