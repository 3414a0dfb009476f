// Users' components can do whatever the built-in kinds can.

#include <atomic>
#include <filesystem>
#include <sstream>

#include "generic/generic.hpp"

namespace takt::test {
namespace {

std::vector<std::string> source_lines(const std::filesystem::path& file) {
  std::istringstream text{read_file(file)};
  std::vector<std::string> lines;
  for (std::string line; std::getline(text, line);) {
    lines.push_back(line);
  }
  return lines;
}

TEST(BuiltInKinds, UseOnlyPublicHeadersAndNames) {
  using testing::AnyOf;
  using testing::Each;
  using testing::StartsWith;
  const std::filesystem::path folder = TAKT_SOURCE_DIR "/runtime/src/built_in";
  int kinds = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator{folder}) {
    if (entry.is_directory()) {
      continue;
    }
    SCOPED_TRACE(entry.path());
    const std::vector<std::string> lines = source_lines(entry);
    if (entry.path().parent_path() == folder) {
      // Outside that namespace, nothing in it can be named without the word.
      EXPECT_THAT(lines, Each(Not(HasSubstr("detail"))));
      EXPECT_THAT(lines,
                  Each(AnyOf(Not(StartsWith("#include \"")), StartsWith("#include \"built_in/"))));
      kinds += entry.path().extension() == ".cpp" ? 1 : 0;
    } else {
      // What reads and writes their files gives them no other way into the runtime.
      EXPECT_THAT(lines, Each(Not(AnyOf(HasSubstr("takt/runtime/"), HasSubstr("\"assembly/"),
                                        HasSubstr("\"execution/")))));
    }
  }
  EXPECT_EQ(kinds, 4);
}

using UsersComponent = SystemTest;

TEST_F(UsersComponent, RunsAMethodWhileItHasWorkAndWhenItIsWoken) {
  std::atomic<Number> wanted = 2;
  WakeHandle handle;
  define("test/woken", [&](takt::Setup& setup, Scripted&) {
    handle =
        setup.on_wake("work", [&, out = setup.output<Number>("out"), sent = Number{0}]() mutable {
          return sent < wanted && out.send(sent++) == Status::ok;
        });
  });
  const std::string yaml = R"(components:
  woken: {kind: test/woken, outputs: {out: uint64}, methods: {work: {takes: 1ms}}}
  app: {kind: external, inputs: {in: uint64}}
channels: {c: {from: woken.out, to: app.in}}
)";
  {
    Simulation system = simulate(yaml);
    system.run_for(1s);
    wanted = 3;
    system.run_for(1s);
    EXPECT_THAT(drain(system.input<Number>("app.in")), ElementsAre(0, 1));
    handle.wake();
    system.run_for(1s);
    EXPECT_THAT(drain(system.input<Number>("app.in")), ElementsAre(2));
  }
  wanted = 0;
  System system = load(yaml);
  system.start();
  for (Number number = 0; wanted++ < 50;) {
    handle.wake();
    ASSERT_EQ(system.input<Number>("app.in").receive(number, patience), Status::ok);
    EXPECT_EQ(number + 1, wanted);
  }
}

TEST_F(UsersComponent, StillNeedsTimesForATimeTriggeredMethod) {
  define("test/timed", [](takt::Setup& setup, Scripted&) { setup.on_time("work", [] {}); });
  for (const std::string keys : {"{}", "{takes: 1ms}", "{finish_by: 1ms}"}) {
    EXPECT_THAT(mistakes_in("components: {a: {kind: test/timed, methods: {work: " + keys + "}}}"),
                HasSubstr(":1:46: error: method 'work' of component 'a' has neither 'every' nor"));
  }
}

TEST_F(UsersComponent, HearsOfTheEndOfEachBurst) {
  define("test/batcher", [&](takt::Setup& setup, Scripted&) {
    auto sum = std::make_shared<Number>(0);
    setup.on_message<Number>("in", [sum](Number number) { *sum += number; });
    setup.on_idle("in", [sum, out = setup.output<Number>("out")]() mutable {
      out.send(std::exchange(*sum, 0));
    });
  });
  Simulation system = simulate(through("test/batcher", "uint64"));
  system.start();
  for (const Number number : {1, 2}) {
    system.output<Number>("app.out").send(number);
    system.output<Number>("app.out").send(10);
    system.run_for(1ms);
  }
  EXPECT_THAT(drain(system.input<Number>("app.in")), ElementsAre(11, 12));
}

TEST_F(UsersComponent, WarnsAndStopsItsRun) {
  define("test/stopper", [&](takt::Setup& setup, Scripted& self) {
    const RunControl run = setup.run_control();
    setup.on_time("tick", [run] {
      EXPECT_TRUE(run.is_simulated());
      EXPECT_FALSE(run.is_restarted() || run.is_interrupted() || run.is_finishing());
      run.warn("has had\nenough");
      run.request_stop();
    });
    self.stopped = [&, run] { journal.add(run.is_interrupted() ? "interrupted" : "ended"); };
  });
  simulate("components: {a: {kind: test/stopper, methods: {tick: {every: 1s}}}}").wait();
  EXPECT_THAT(journal.entries(), ElementsAre("interrupted"));
  EXPECT_THAT(log.entries(), ElementsAre("warning: component 'a' has had\\nenough"));
}

TEST_F(UsersComponent, IsToldOfACallThatComesTooEarly) {
  define("test/early", [](takt::Setup& setup, Scripted&) { setup.run_control().is_restarted(); });
  EXPECT_THAT(mistakes_in("components: {a: {kind: test/early}}"),
              HasSubstr("do that from on_start() on"));
  define("test/early", [](takt::Setup& setup, Scripted&) { setup.on_idle("in", [] {}); });
  EXPECT_THAT(mistakes_in("components: {a: {kind: test/early}}"),
              HasSubstr("it calls on_idle() for 'in' before on_message()"));
}

}  // namespace
}  // namespace takt::test
