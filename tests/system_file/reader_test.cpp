#include <cstdlib>

#include "checked.hpp"
#include "support/scratch.hpp"

namespace takt::test {
namespace {

const std::string clock_file = R"(# A clock
components:
  ticker:
    kind: takt/ticker
    methods:
      tick: {every: 1500µs}
  out: {kind: takt/write_lines, params: {path: "é.txt"}}
channels:
  ticks: {from: ticker.out, to: out.in, order: round_robin}
)";

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size()) {
    text.replace(at, from.size(), to);
  }
  return text;
}

/// For text whose characters are all below 256.
std::string latin1(const std::string& text) {
  return replaced(replaced(text, "µ", "\xB5"), "é", "\xE9");
}

std::string utf16(const std::string& text, bool little_endian) {
  std::string bytes;
  for (const char letter : latin1(text)) {
    bytes += little_endian ? std::string{letter, '\0'} : std::string{'\0', letter};
  }
  return bytes;
}

const Value& first_param(const detail::Plan& plan) {
  return plan.components.back().params.at(0).value;
}

std::string with_param(const std::string& value) {
  return "components: {c: {kind: k, params: {p: " + value + "}}}";
}

TEST(Reader, GivesTheSameSystemHoweverTheFileWasSaved) {
  const std::string windows = replaced(clock_file, "\n", "\r\n");
  for (const std::string& bytes :
       {clock_file, "\xEF\xBB\xBF" + clock_file, windows, replaced(clock_file, "\n", "\r"),
        "\xFF\xFE" + utf16(windows, true), "\xFE\xFF" + utf16(clock_file, false),
        utf16(clock_file, true), "---\n" + clock_file + "---\n", "# caf\xE9\n" + clock_file,
        replaced(clock_file, "1500µs", "1.5 ms"),
        replaced(clock_file, "round_robin", "Round-Robin"),
        replaced(clock_file, "\n", " \t\n\n")}) {
    const detail::Plan plan = plan_of(bytes);
    EXPECT_EQ(plan.name, "arm");
    EXPECT_EQ(plan.spec->directory, "/systems");
    EXPECT_EQ(plan.methods.at(0).every, Period{1500us});
    EXPECT_EQ(first_param(plan).text, "é.txt");
  }
}

TEST(Reader, ShowsThePlaceTheLineAndALikelyFix) {
  const std::string text = replaced(clock_file, "\"é.txt\"}", "\"é.txt\"}, thred: x");
  const std::string expected =
      R"(/systems/arm.yaml:7:58: error: unknown key 'thred' in component 'out'
    7 |   out: {kind: takt/write_lines, params: {path: "é.txt"}, thred: x}
      |                                                          ^ did you mean 'thread'?
)";
  EXPECT_EQ(Checked{text}.said(), expected);
  EXPECT_EQ(Checked{"\xFF\xFE" + utf16(replaced(text, "\n", "\r\n"), true)}.said(), expected);
}

TEST(Reader, ReportsAllMistakesInOnePassAndInOrder) {
  const Checked checked{R"(components:
  t: {kind: takt/ticker, methods: {tick: {every: 10}}}
  w: {kind: takt/write_lines, thread: nowhere}
  w: {kind: takt/write_lines}
channels:
  c: {from: t.uot, to: w.in, capacity: 1.5, when_full: wiat}
)"};
  std::vector<std::uint32_t> lines;
  for (const detail::Diagnostic& diagnostic : checked.diagnostics.sorted()) {
    lines.push_back(diagnostic.at.line);
  }
  EXPECT_THAT(lines, ElementsAre(2, 3, 4, 6, 6, 6)) << checked.said();
}

TEST(Reader, NamesTheCauseOfBrokenYaml) {
  expect_mistake(clock_file + "^channels: {}", "written twice");
  expect_mistake(clock_file + "^---\nname: other", "second YAML document");
  expect_mistake("components:\n^\ta: {kind: k}", "tab");
  expect_mistake("components:\n  a:\n    kind: k\n^\tthread: t", "tab");
  expect_mistake("components: {a: {kind: k}^\n", "close the bracket");
  expect_mistake("components: {a: {^kind:k}}", "space after the colon");
  expect_mistake("components:\n  a:\n    kind:^\u00a0k\n    thread: t", "no-break space");
  expect_mistake("^```yaml\n" + clock_file + "```", "Markdown fence");
  expect_mistake("takt: ^2\nnovelty: 1", "reads version 1");
  expect_mistake("^- a\n- b", "must be a map");
  expect_mistake("^# nothing yet", "no components");
  expect_mistake("name: a^\x01", "not a text file");
  expect_mistake(with_param("^\xB5s"), "not UTF-8");
  expect_mistake(with_param("^!include other.yaml"), "tag");
  expect_mistake(with_param("^*missing"), "&name");
  EXPECT_TRUE(Checked{clock_file + ","}.diagnostics.has_errors());
  EXPECT_TRUE(Checked{","}.diagnostics.has_errors());
}

TEST(Reader, MergesMapsWithOwnKeysFirstThenEarlierOnes) {
  const detail::Plan plan =
      plan_of(R"(
x-small: &small {capacity: 4, when_full: wait, max_size: 1KiB}
x-lossy: &lossy {when_full: overwrite, timed: true}
x-unused: ${TAKT_TEST_NEVER_SET})" +
              four_ends + "  c: {max_size: 9B, <<: [*small, *lossy], from: p.out, to: a.in}");
  const detail::ChannelShape& shape = plan.channels.at(0).shape;
  EXPECT_EQ(shape.capacity, 4U);
  EXPECT_EQ(shape.when_full, WhenFull::wait);
  EXPECT_EQ(shape.max_size, 9U);
  EXPECT_TRUE(shape.timed);
}

TEST(Reader, KeepsNamesThatYamlWouldReadAsSomethingElse) {
  const detail::Plan plan = plan_of("components: {null: {kind: k}, no: {kind: k}, 010: {kind: k}}");
  EXPECT_EQ(plan.components.at(0).name, "null");
  EXPECT_EQ(plan.components.at(1).name, "no");
  EXPECT_EQ(plan.components.at(2).name, "010");
}

TEST(Reader, TakesTheEnvironmentAsText) {
  ::setenv("TAKT_TEST_TEXT", "{a: ${b}}, #c", 1);
  ::setenv("TAKT_TEST_EMPTY", "", 1);
  const auto read = [](const char* value) { return first_param(plan_of(with_param(value))).text; };
  EXPECT_EQ(read("<${TAKT_TEST_TEXT}>"), "<{a: ${b}}, #c>");
  EXPECT_EQ(read("${TAKT_TEST_EMPTY:-/dev/imu0}"), "/dev/imu0");
  EXPECT_EQ(read("'${TAKT_TEST_NEVER_SET:-a, b}'"), "a, b");
  EXPECT_EQ(read("$${HOME} $5"), "${HOME} $5");
  expect_mistake(with_param("^${TAKT_TEST_NEVER_SET}"), "'TAKT_TEST_NEVER_SET' is not set");
  expect_mistake(with_param("^'${a b}'"), "${NAME}");
}

TEST(Overrides, ReplaceOrAddValuesWithoutTouchingOtherAliases) {
  const detail::Plan plan =
      plan_of("components: {a: &a {kind: k, inputs: {in: text}, params: {p: 1}}, b: *a}",
              {"components.b.params.p=x=${y} #z: [", "components.a.inputs.in.retry=spin",
               "libraries=[one, two]", "libraries.1=three", "components.b.process=other"});
  EXPECT_EQ(plan.components[0].params.at(0).value.text, "1");
  EXPECT_EQ(first_param(plan).text, "x=${y} #z: [");
  EXPECT_EQ(*plan.ports.at(0).retry, "spin");
  EXPECT_EQ(*plan.spec->libraries.at(1), "three");
  EXPECT_EQ(plan.processes.at(1).name, "other");
}

TEST(Overrides, StandInForAVariableThatIsNotSet) {
  const std::string text = with_param("${TAKT_TEST_NEVER_SET}");
  EXPECT_EQ(first_param(plan_of(text, {"components.c.params.p=given"})).text, "given");
}

TEST(Overrides, ReachANameThatHasDots) {
  const std::string text = four_ends + "  arm.pose: {from: p.out, to: a.in}";
  EXPECT_EQ(plan_of(text, {"channels.arm.pose.capacity=7"}).channels.at(0).shape.capacity, 7U);
}

TEST(Overrides, AreBlamedForTheirOwnMistakes) {
  const auto said = [](const char* change) { return Checked{clock_file, {change}}.said(); };
  EXPECT_EQ(said("components.tickr.thread=t"),
            "--set components.tickr.thread=t: error: there is no 'tickr' under 'components'\n"
            "  did you mean 'ticker'?\n");
  EXPECT_THAT(said("drain=5"), testing::StartsWith("--set drain=5: error:"));
  EXPECT_THAT(said("drain"), HasSubstr("PATH=VALUE"));
  EXPECT_THAT(said("components.out.kind.x=1"), HasSubstr("single value"));
}

TEST(Limits, RefuseAliasesThatLoopOrExplode) {
  expect_mistake("x-a: &a [1, ^*a]", "loop");
  std::string bomb = "x-0: &a0 [1, 2, 3, 4, 5, 6, 7, 8]\n";
  for (int i = 1; i < 40; ++i) {
    const std::string inner = "*a" + std::to_string(i - 1);
    bomb += "x-" + std::to_string(i) + ": &a" + std::to_string(i);
    bomb.append(" [").append(inner).append(", ").append(inner).append("]\n");
  }
  EXPECT_THAT(Checked{bomb}.said(), HasSubstr("more than 1000000 values"));
}

TEST(Limits, RefuseDeepNestingAndHugeFiles) {
  for (const std::size_t depth : {100, 1000, 1'000'000}) {
    EXPECT_THAT(Checked{"x-a: " + std::string(depth, '[') + std::string(depth, ']')}.said(),
                HasSubstr("deeper than 64 levels"));
  }
  const Scratch scratch;
  std::filesystem::resize_file(scratch.write("huge.yaml", "#"), std::uintmax_t{1} << 30);
  detail::Diagnostics diagnostics;
  detail::read_system_file(scratch / "huge.yaml", diagnostics);
  detail::read_system_file(scratch / "absent.yaml", diagnostics);
  detail::read_system_file(scratch.path(), diagnostics);
  EXPECT_THAT(diagnostics.to_string(),
              HasSubstr("huge.yaml: error: the file is larger than 16 MiB"));
  EXPECT_THAT(diagnostics.to_string(), HasSubstr("No such file"));
  EXPECT_THAT(diagnostics.to_string(), HasSubstr("Is a directory"));
}

TEST(Diagnostics, NeverPassControlCharactersToTheTerminal) {
  const std::string said = Checked{R"(components: {"a\e[2J": {kind: k}})"}.said();
  EXPECT_THAT(said, HasSubstr("'a\\x1b[2J' has a control character"));
  EXPECT_THAT(said, Not(HasSubstr("\x1b")));
}

}  // namespace
}  // namespace takt::test
