#include "checked.hpp"
#include "support/program.hpp"

namespace takt::test {
namespace {

Outcome graph_of(const std::string& text, const char* format) {
  const Scratch scratch;
  return run_program(
      {TAKT_PROGRAM, "graph", scratch.write("system.yaml", text), "--format", format});
}

const std::string rover_file = R"(
nodes: {rover: {address: "127.0.0.1:1"}, base: {}}
processes: {drive: {node: rover}, main: {node: base}}
threads: {control: {cpu: 1}}
components:
  ticker: {kind: takt/ticker, process: drive, thread: control, methods: {tick: {every: 30Hz}}}
  a: {kind: takt/relay}
  b: {kind: takt/relay}
  app: {kind: external, inputs: {in: uint64}}
channels:
  work: {from: ticker.out, to: [a.in, b.in], delivery: anycast}
  last: {from: a.out, to: app.in, kind: state}
)";

TEST(Graph, GroupsComponentsAndNamesEachPattern) {
  EXPECT_EQ(graph_of(rover_file, "mermaid").out, R"(flowchart LR
  subgraph f1["node rover"]
    subgraph f3["process drive"]
      b4{{"work<br/>uint64<br/>anycast"}}
      subgraph f5["thread control, cpu 1"]
        b0("ticker<br/>takt/ticker<br/>tick every 30Hz")
      end
    end
  end
  subgraph f2["node base"]
    subgraph f4["process main"]
      b1("a<br/>takt/relay")
      b2("b<br/>takt/relay")
      b3[["app<br/>external"]]
    end
  end
  b0 --> b4
  b4 --> b1
  b4 --> b2
  b1 -.->|"last<br/>uint64<br/>state"| b3
)");
  const Outcome svg = graph_of(rover_file, "svg");
  EXPECT_EQ(svg.status, 0) << svg.err;
  for (const char* text : {">node rover<", ">process drive<", ">thread control<", ">anycast<"}) {
    EXPECT_THAT(svg.out, HasSubstr(text));
  }
}

TEST(Graph, KeepsNamesAsText) {
  const std::string text = R"(components: {'\N<b>&lt;"]': {kind: k}})";
  EXPECT_THAT(graph_of(text, "svg").out, HasSubstr(R"(>\N&lt;b&gt;&amp;lt;&quot;]<)"));
  EXPECT_THAT(graph_of(text, "mermaid").out, HasSubstr("#92;N#60;b#62;#38;lt#59;#34;#93;"));
}

TEST(Graph, DrawsNothingOfAFileWithAMistake) {
  for (const Outcome& outcome :
       {graph_of("components: {a: {}}", "dot"), graph_of(rover_file, "png")}) {
    EXPECT_EQ(outcome.status, 2);
    EXPECT_EQ(outcome.out, "");
  }
}

}  // namespace
}  // namespace takt::test
