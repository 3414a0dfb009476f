#include <fmt/format.h>

#include <takt/config/detail/diagnostics.hpp>
#include <takt/core/detail/text.hpp>
#include <takt/runtime/detail/supervisor.hpp>

namespace takt::detail {
namespace {

template <class Item>
std::size_t find_by_name(const std::vector<Item>& items, const std::string& name, const char* noun,
                         Diagnostics& diagnostics) {
  std::vector<std::string> names;
  for (const Item& item : items) {
    if (item.name == name) {
      return names.size();
    }
    names.push_back(item.name);
  }
  diagnostics.error({}, fmt::format("the system has no {} {}", noun, quote(name)),
                    suggest(name, names));
  return no_index;
}

}  // namespace

std::vector<std::size_t> chosen_processes(const Plan& plan, const LoadOptions& options,
                                          Diagnostics& diagnostics) {
  const std::size_t node =
      options.node.empty() ? no_index : find_by_name(plan.nodes, options.node, "node", diagnostics);
  const std::size_t only = options.process.empty() ? no_index
                                                   : find_by_name(plan.processes, options.process,
                                                                  "process", diagnostics);
  std::vector<std::size_t> chosen;
  for (std::size_t process = 0; process < plan.processes.size(); ++process) {
    if ((node == no_index || plan.processes[process].node == node) &&
        (only == no_index || process == only)) {
      chosen.push_back(process);
    }
  }
  if (chosen.empty() && node != no_index) {
    diagnostics.error({}, only == no_index
                              ? fmt::format("no component runs on node {}", quote(options.node))
                              : fmt::format("process {} does not run on node {}",
                                            quote(options.process), quote(options.node)));
  }
  return chosen;
}

}  // namespace takt::detail
