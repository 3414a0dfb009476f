#include <array>
#include <map>
#include <memory>

#include "runtime/scripted.hpp"

namespace takt::test {

struct Boxed {
  std::unique_ptr<int> value;
};
TAKT_MESSAGE(Boxed, "test.Boxed", value);

struct Image {
  std::array<char, 1 << 20> pixels;
};
TAKT_MESSAGE(Image, "test.Image", pixels);

namespace {

class Checking : public SystemTest {
 protected:
  Checking() {
    define("test/filter", [](takt::Setup& setup, Scripted&) {
      setup.output<double>("pose");
      setup.on_message<double>("imu", [](double) {});
      setup.on_time("publish", [] {});
      setup.param("gain", 0.5);
      setup.param("depth", 1);
    });
  }

  static std::size_t errors_in(const std::string& text) {
    std::size_t count = 0;
    for (auto at = text.find(": error: "); at != std::string::npos;
         at = text.find(": error: ", at + 1)) {
      ++count;
    }
    return count;
  }
};

TEST_F(Checking, ReportsEachMisspellingOnceAtItsLineWithTheNearestName) {
  const std::string mistakes = mistakes_in(R"(components:
  filter:
    kind: test/filter
    params: {gian: 1}
    inputs: {imuu: double}
    outputs: {poes: double}
    methods: {publsh: {every: 1ms}}
  other: {kind: test/filtre}
)");
  EXPECT_THAT(mistakes, AllOf(HasSubstr(":4:14: error"), HasSubstr("did you mean 'gain'"),
                              HasSubstr(":5:14: error"), HasSubstr("did you mean 'imu'"),
                              HasSubstr(":6:15: error"), HasSubstr("did you mean 'pose'"),
                              HasSubstr(":7:15: error"), HasSubstr("did you mean 'publish'"),
                              HasSubstr(":8:17: error"), HasSubstr("did you mean 'test/filter'")));
  EXPECT_EQ(errors_in(mistakes), 5U) << mistakes;
}

TEST_F(Checking, FindsMistakesOfTheFileAndOfTheCodeInOnePass) {
  const std::string mistakes = mistakes_in(R"(components:
  filter:
    kind: test/filter
    params: {depth: 1.5}
    inputs: {imu: int64}
    methods: {publish: {every: 1ms}}
  app: {kind: external, inputs: {a: doubel, b: {type: bool, retry: spinn}}}
drain: 10
)");
  EXPECT_THAT(
      mistakes,
      AllOf(HasSubstr("parameter 'depth'"), HasSubstr("'int64' here, but 'double'"),
            HasSubstr("add 'pose: double' under 'outputs'"), HasSubstr("did you mean 'double'"),
            HasSubstr("did you mean 'spin'"), HasSubstr("no unit")));
}

TEST_F(Checking, ReadsParametersOfEveryKind) {
  define("test/params", [&](takt::Setup& setup, Scripted&) {
    EXPECT_EQ(setup.param("gain", 0.5), 1.0);
    EXPECT_EQ(setup.param("absent", "fallback"), "fallback");
    EXPECT_EQ(setup.param("wait", 1s), 1500us);
    EXPECT_THAT((setup.param<std::array<double, 2>>("axis")), ElementsAre(0.5, -1));
    EXPECT_EQ((setup.param<std::map<std::string, std::vector<int>>>("pins").at("left")),
              (std::vector{1, 2}));
    EXPECT_EQ(setup.path("table"), scratch / "table.csv");
    journal.add(setup.name());
  });
  load(R"(components:
  unit:
    kind: test/params
    params: {gain: 1, wait: 1.5ms, axis: [0.5, -1], pins: {left: [1, 2]}, table: table.csv}
)");
  EXPECT_THAT(journal.entries(), ElementsAre("unit"));
}

TEST_F(Checking, NamesARequiredOrRejectedParameter) {
  define("test/picky", [](takt::Setup& setup, Scripted&) {
    if (setup.param<int>("count") < 1) {
      setup.reject("count", "must be at least 1");
    }
  });
  const std::string absent = mistakes_in("components: {a: {kind: test/picky}}");
  EXPECT_THAT(absent, HasSubstr("lacks the parameter 'count'"));
  EXPECT_EQ(errors_in(absent), 1U);
  EXPECT_THAT(mistakes_in("components: {a: {kind: test/picky, params: {count: 0}}}"),
              HasSubstr(":1:52: error: parameter 'count' must be at least 1"));
}

TEST_F(Checking, ReportsAConstructorThatThrowsOrSends) {
  define("test/eager", [](takt::Setup& setup, Scripted&) { setup.output<bool>("out").send(true); });
  EXPECT_THAT(mistakes_in("components: {a: {kind: test/eager, outputs: {out: bool}}}"),
              AllOf(HasSubstr("component 'a' cannot be set up"), HasSubstr("on_start()")));
}

TEST_F(Checking, SaysOnlyThatALibraryIsMissing) {
  const std::string mistakes = mistakes_in(R"(libraries: [no_such_library]
components: {a: {kind: their/kind, outputs: {out: their.Type}}})");
  EXPECT_THAT(mistakes, HasSubstr(":1:13: error: cannot load library 'no_such_library'"));
  EXPECT_EQ(errors_in(mistakes), 1U) << mistakes;
}

TEST_F(Checking, RefusesLanesLargerThanMemory) {
  const std::string start = R"(components:
  app: {kind: external, inputs: {in: test.Image}, outputs: {out: test.Image}}
channels:
  frames: {from: app.out, to: app.in)";
  EXPECT_THAT(mistakes_in(start + "}"), HasSubstr("capacity"));
  EXPECT_THAT(mistakes_in(start + ", capacity: 1000000}"), HasSubstr("of memory"));
}

TEST_F(Checking, RefusesATypeWithPointersBetweenProcesses) {
  EXPECT_THAT(mistakes_in(R"(components:
  a: {kind: external, outputs: {out: test.Boxed}}
  b: {kind: external, process: other, inputs: {in: test.Boxed}}
channels: {boxes: {from: a.out, to: b.in}})"),
              HasSubstr("channel 'boxes' leaves its process, and its type 'test.Boxed' cannot"));
}

TEST_F(Checking, MovesATypeThatCannotBeCopiedIntoAMethod) {
  define("test/unbox", [&](takt::Setup& setup, Scripted&) {
    setup.on_message<Boxed>("in", [&](Boxed box) { journal.add(std::to_string(*box.value)); });
  });
  System system = load(R"(components:
  app: {kind: external, outputs: {out: test.Boxed}}
  relay: {kind: takt/relay}
  sink: {kind: test/unbox, inputs: {in: test.Boxed}}
channels: {a: {from: app.out, to: relay.in}, b: {from: relay.out, to: sink.in}})");
  system.start();
  ASSERT_EQ(system.output<Boxed>("app.out").send(Boxed{std::make_unique<int>(7)}), Status::ok);
  system.stop();
  EXPECT_THAT(journal.entries(), ElementsAre("7"));
}

TEST_F(Checking, WarnsOfAnUnwiredOutputWhichThenDiscards) {
  System system =
      load("components: {app: {kind: external, outputs: {out: text}, inputs: {in: bool}}}");
  EXPECT_THAT(log.text(), AllOf(HasSubstr("warning"), HasSubstr("app.out")));
  system.start();
  for (int i = 0; i < 1000; ++i) {
    ASSERT_EQ(system.output<std::string>("app.out").send("lost"), Status::ok);
  }
  bool value = false;
  EXPECT_EQ(system.input<bool>("app.in").receive(value, patience), Status::closed);
}

TEST_F(Checking, RefusesAPortThatTheProgramGetsWrong) {
  System system = load(R"(components:
  app: {kind: external, inputs: {in: uint64}}
  t: {kind: takt/ticker, methods: {tick: {every: 1s}}}
channels: {c: {from: t.out, to: app.in}})");
  EXPECT_THAT(thrown<ConfigError>([&] { system.input<Number>("app.inn"); }), HasSubstr("'app.in'"));
  EXPECT_THAT(thrown<ConfigError>([&] { system.input<double>("app.in"); }), HasSubstr("'double'"));
  EXPECT_THAT(thrown<ConfigError>([&] { system.output<Number>("t.out"); }), HasSubstr("external"));
}

TEST_F(Checking, SaysWhichCpusThereAre) {
  System system = load(R"(threads: {far: {cpu: 1000}}
components: {t: {kind: takt/ticker, thread: far, methods: {tick: {every: 1s}}}})");
  EXPECT_THAT(thrown<ConfigError>([&] { system.start(); }),
              AllOf(HasSubstr(":1:22: error"), HasSubstr("this machine has CPUs 0 to")));
  EXPECT_FALSE(system.running());
}

TEST_F(Checking, BuildsASystemThatIsDescribedInCode) {
  Simulation system = Simulation::build(
      {.name = name(),
       .components = {{.name = "ticker",
                       .kind = "takt/ticker",
                       .methods = {{.name = "tick", .every = 10ms}}},
                      {.name = "app", .kind = "external", .inputs = {{"ticks", "uint64"}}}},
       .channels = {{.name = "ticks", .from = {"ticker.out"}, .to = {"app.ticks"}}}});
  system.run_for(30ms);
  EXPECT_THAT(drain(system.input<Number>("app.ticks")), ElementsAre(0, 1, 2));
}

}  // namespace
}  // namespace takt::test
