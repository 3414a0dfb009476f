#include <fcntl.h>
#include <sys/stat.h>

#include <random>
#include <thread>

#include <takt/core/detail/descriptor.hpp>
#include <takt/runtime/detail/view.hpp>
#include <takt/transport/shm/detail/histogram.hpp>

#include "runtime/scripted.hpp"

namespace takt::test {
namespace {

/// Each System here is one process of the file, although all are in this program.
class Processes : public SystemTest {
 protected:
  static constexpr const char* pair = R"(components:
  a: {kind: external, process: left, outputs: {out: uint64}}
  b: {kind: external, process: right, inputs: {in: uint64}}
channels: {c: {from: a.out, to: b.in}}
)";

  System join(const std::string& process, std::vector<std::string> changes = {}) {
    return load(pair, {.process = process, .set = std::move(changes)});
  }

  static void expect_to_work(System& left, System& right) {
    left.start();
    right.start();
    Number value = 0;
    ASSERT_EQ(left.output<Number>("a.out").send(7), Status::ok);
    ASSERT_EQ(right.input<Number>("b.in").receive(value, patience), Status::ok);
    EXPECT_EQ(value, 7U);
  }

  std::string control_file() const { return "/dev/shm/takt." + name() + ".local"; }
};

TEST_F(Processes, SayWhomTheyWaitForAndLeaveNothingBehind) {
  {
    System left = join("left");
    std::jthread starting{[&] { left.start(); }};
    EXPECT_TRUE(eventually([&] { return log.has("waiting for process 'right'"); }));
    System right = join("right");
    starting.join();
    expect_to_work(left, right);
    EXPECT_EQ(leftovers().size(), 2U);
    for (const std::string& file : leftovers()) {
      using std::filesystem::perms;
      EXPECT_EQ(std::filesystem::status(file).permissions(),
                perms::owner_read | perms::owner_write);
    }
  }
  EXPECT_THAT(leftovers(), IsEmpty());
}

TEST_F(Processes, StopWhileTheyWait) {
  System left = join("left");
  const std::jthread starting{[&] { left.start(); }};
  left.request_stop();
}

TEST_F(Processes, RefuseATwinOrAnotherFileAndLeaveTheLiveSystemAlone) {
  System left = join("left");
  const auto refusal = [&](const std::string& process, const std::vector<std::string>& changes) {
    return thrown<RunError>([&] { join(process, changes); });
  };
  EXPECT_THAT(refusal("left", {}), HasSubstr("already running"));
  EXPECT_THAT(refusal("right", {"channels.c.capacity=3"}), HasSubstr("'c' differs in 'capacity'"));
  EXPECT_THAT(
      refusal("right", {"components.a.outputs.out=double", "components.b.inputs.in=double"}),
      HasSubstr("layout of its type 'double'"));
  EXPECT_THAT(refusal("right", {"channels={d: {from: a.out, to: b.in}}"}),
              HasSubstr("other channels"));
  System right = join("right");
  expect_to_work(left, right);
}

TEST_F(Processes, RefuseAnotherUsersMemory) {
  System left = join("left");
  if (chown(control_file().c_str(), geteuid() + 1, getegid()) != 0) {
    GTEST_SKIP() << "only root can give a file away";
  }
  EXPECT_THAT(thrown<RunError>([&] { join("right"); }), HasSubstr("another user"));
}

TEST_F(Processes, RefuseAnotherLayoutVersion) {
  System left = join("left");
  const detail::Descriptor file{open(control_file().c_str(), O_WRONLY)};
  const std::uint32_t version = 999;
  ASSERT_EQ(pwrite(file.get(), &version, sizeof version, 8), 4);
  EXPECT_THAT(thrown<RunError>([&] { join("right"); }), HasSubstr("layout 999"));
}

TEST_F(Processes, StartOverWhateverACrashHasLeft) {
  std::ofstream{control_file()} << std::string(100'000, 'x');
  std::ofstream{control_file() + "+1.0"} << "stale";
  {
    System left = join("left");
    System right = join("right");
    expect_to_work(left, right);
  }
  EXPECT_THAT(leftovers(), IsEmpty());
}

TEST_F(Processes, TellAComponentOfAPeerAndKeepItsMessagesMeanwhile) {
  define("test/watcher", [this](takt::Setup& setup, Scripted& self) {
    auto out = setup.output<Number>("out");
    self.peer = [this, &self, out](const Peer& peer) mutable {
      out.send(peer.up ? 1 : 0);
      journal.add(std::string{peer.name} + (peer.up ? " up" : " down"));
      EXPECT_EQ(self.is_up(peer.name), peer.up);
    };
  });
  const std::vector<std::string> watching{"components.a.kind=test/watcher"};
  System left = join("left", watching);
  {
    System right = join("right", watching);
    left.start();
    right.start();
  }
  ASSERT_TRUE(eventually([&] { return journal.has("right down"); }));
  System right = join("right", watching);
  right.start();
  ASSERT_TRUE(eventually([&] { return journal.has("right up"); }));
  EXPECT_THAT(drain(right.input<Number>("b.in")), ElementsAre(0, 1));
  EXPECT_EQ(left.report().processes.at("right").starts, 2U);
  left.stop();
}

TEST_F(Processes, KeepTheGridAcrossARestart) {
  std::atomic<Time> origin{};
  std::atomic<int> off_the_grid{0};
  define("test/gridded", [&](takt::Setup& setup, Scripted& self) {
    setup.output<Number>("out");
    setup.on_time("run", [&](const Tick& tick) {
      Time unset{};
      origin.compare_exchange_strong(unset, self.start_time());
      off_the_grid += tick.release != origin.load() + tick.index * 1ms ? 1 : 0;
    });
  });
  const std::vector<std::string> timed{"components.a.kind=test/gridded",
                                       "components.a.methods.run.every=1ms"};
  System right = join("right", timed);
  for (int life = 0; life < 2; ++life) {
    System left = join("left", timed);
    const std::uint64_t before = left.report().methods.at("a.run").runs;
    right.start();
    left.start();
    ASSERT_TRUE(eventually([&] { return left.report().methods.at("a.run").runs > before + 2; }));
  }
  EXPECT_EQ(off_the_grid, 0);
}

TEST_F(Processes, SurviveAPeerThatScribblesOnAllOfTheirMemory) {
  for (unsigned seed = 1; seed <= 5; ++seed) {
    const std::vector<std::string> text{"components.a.outputs.out=text",
                                        "components.b.inputs.in=text", "channels.c.capacity=4",
                                        "channels.c.max_size=64B", "drain=10ms"};
    System left = join("left", text);
    System right = join("right", text);
    left.start();
    right.start();
    std::mt19937_64 random{seed};
    for (int round = 0; round < 100; ++round) {
      for (const std::string& path : leftovers()) {
        const detail::Descriptor file{open(path.c_str(), O_WRONLY)};
        const std::uint64_t word = random() >> (random() % 64);
        const auto words = std::filesystem::file_size(path) / sizeof word;
        ASSERT_EQ(pwrite(file.get(), &word, sizeof word,
                         static_cast<off_t>(random() % words * sizeof word)),
                  8);
      }
      left.output<std::string>("a.out").send("hello");
      std::string received;
      right.input<std::string>("b.in").receive(received);
      ASSERT_LE(received.size(), 64U);
    }
    EXPECT_EQ(right.report().channels.size(), 1U);
  }
  EXPECT_THAT(leftovers(), IsEmpty());
}

TEST_F(Processes, AreSeenFromOutsideWithOrWithoutNamedMemory) {
  EXPECT_FALSE(detail::View::attach(name()));
  std::optional<detail::View> view;
  {
    System whole = load(pair);
    EXPECT_THAT(leftovers(), IsEmpty());
    whole.start();
    whole.output<Number>("a.out").send(1);
    view = detail::View::attach(name());
    ASSERT_TRUE(view && view->running());
    EXPECT_EQ(view->channel("c")->type.name, "uint64");
  }
  EXPECT_FALSE(view->running());
  EXPECT_EQ(view->report().channels.at("c").queued, 1U);
}

TEST_F(Processes, AreToldApartByTheirInstance) {
  const System other = load(pair, {.process = "left", .instance = "other"});
  EXPECT_FALSE(detail::View::attach(name()));
  const System unnamed = join("left");
  EXPECT_TRUE(detail::View::attach(name(), "local"));
  EXPECT_FALSE(detail::View::attach(name(), "", "local"));
  EXPECT_FALSE(detail::View::attach(name(), "local", "local"));
  const System named = load(pair, {.process = "left", .instance = "local"});
  EXPECT_TRUE(detail::View::attach(name(), "", "local"));
}

TEST(Histogram, GivesEveryRankToWithinASixteenth) {
  std::mt19937_64 random{1};
  const auto histogram = std::make_unique<detail::Histogram>();
  std::vector<std::int64_t> values(5000);
  for (std::int64_t& value : values) {
    value = static_cast<std::int64_t>(random() >> (29 + random() % 35));
    histogram->add(Duration{value});
  }
  std::ranges::sort(values);
  EXPECT_EQ(histogram->count(), values.size());
  EXPECT_EQ(histogram->max().count(), values.back());
  for (std::size_t rank = 1; rank <= values.size(); ++rank) {
    ASSERT_LE(std::abs(histogram->at_rank(rank).count() - values[rank - 1]), values[rank - 1] / 16);
  }
}

}  // namespace
}  // namespace takt::test
