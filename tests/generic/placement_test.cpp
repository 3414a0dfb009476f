#include "generic/generic.hpp"
#include "support/allocations.hpp"
#include "support/program.hpp"

namespace takt::test {
namespace {

class GenericComponent : public SystemTest, public testing::WithParamInterface<std::string> {
 protected:
  static std::string kind() { return "test/" + GetParam(); }

  static void expect_every_second_limb(System system) {
    Output<Limb> out = system.output<Limb>("app.out");
    Input<Limb> in = system.input<Limb>("app.in");
    system.start();
    for (std::int32_t id = 0; id < 6; ++id) {
      ASSERT_EQ(out.send({id, {{{true, 0.5}, {false, 1.0 * id}}}}), Status::ok);
    }
    for (const std::int32_t id : {0, 2, 4}) {
      Limb limb;
      ASSERT_EQ(in.receive(limb, patience), Status::ok);
      EXPECT_EQ(limb.id, id);
      EXPECT_EQ(limb.joints[1].angle, id);
    }
    system.stop();
    EXPECT_THAT(drain(in), IsEmpty());
  }
};

TEST_P(GenericComponent, RunsOnAThread) {
  expect_every_second_limb(load(through(kind(), "test.Limb")));
}

TEST_P(GenericComponent, RunsInASimulation) {
  expect_every_second_limb(simulate(through(kind(), "test.Limb")));
}

TEST_P(GenericComponent, RunsInAProcessOfItsOwn) {
  scratch.write("in.txt", "one\ntwo\nthree\nfour\n\nsix\nseven\n");
  const std::string file = write(R"(libraries: [generic_test_components]
components:
  read: {kind: takt/read_lines, process: first, params: {path: in.txt}}
  thin: {kind: )" + kind() + R"(, process: second, inputs: {in: text}, outputs: {out: text}}
  print: {kind: takt/write_lines, process: third, params: {path: "-"}}
channels:
  all: {from: read.out, to: thin.in}
  some: {from: thin.out, to: print.in}
)");
  const Outcome outcome = run_program({TAKT_PROGRAM, "run", file});
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(outcome.out, "one\nthree\n\nseven\n");
}

TEST_P(GenericComponent, AllocatesNothingForItsMessages) {
  System system =
      load(through(kind() + ", thread: own", "test.Limb") + "threads: {own: {external: true}}\n");
  Output<Limb> out = system.output<Limb>("app.out");
  Input<Limb> in = system.input<Limb>("app.in");
  system.start();
  system.run_once("own");
  const std::uint64_t before = allocations;
  int received = 0;
  for (Limb limb; received < 100 && system.run_once("own");) {
    out.send(limb);
    received += in.receive(limb) == Status::ok ? 1 : 0;
  }
  EXPECT_EQ(allocations, before);
  EXPECT_EQ(received, 100);
}

INSTANTIATE_TEST_SUITE_P(Untyped, GenericComponent, testing::Values("any_thinner", "bytes_thinner"),
                         [](const auto& kind) { return kind.param; });

}  // namespace
}  // namespace takt::test
