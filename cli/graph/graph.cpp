#include <iostream>

#include <takt/core/detail/text.hpp>
#include <takt/runtime/detail/check_system.hpp>

#include "picture.hpp"
#include "system_file.hpp"

namespace takt::cli {
namespace {

int graph_file(const Arguments& arguments) {
  const std::map<std::string, std::string (*)(const Picture&)> writers{
      {"dot", to_dot}, {"mermaid", to_mermaid}, {"svg", to_svg}};
  const std::string format = arguments.get("--format").value_or("dot");
  const auto writer = writers.find(detail::folded(format));
  if (writer == writers.end()) {
    throw ConfigError{"--format: " + detail::quote(format) + " is not a choice",
                      detail::suggest(format, {"dot", "mermaid", "svg"})};
  }
  detail::Diagnostics diagnostics;
  // The libraries are not loaded, so a file can be drawn before its components are built.
  const detail::Plan plan =
      detail::check_without_components(read_system(arguments, diagnostics), diagnostics);
  diagnostics.throw_if_errors();
  std::cerr << diagnostics.to_string();
  std::cout << writer->second(draw(plan));
  return exit_done;
}

const Registration graph_command{
    {.name = "graph",
     .summary = "Draw a system's wiring, on standard output",
     .parameters = {file_parameter(),
                    {.name = "--format",
                     .value = "FORMAT",
                     .help = "dot (the default), mermaid, or svg, which needs Graphviz"},
                    set_parameter()},
     .run = graph_file}};

}  // namespace
}  // namespace takt::cli
