#include "assembly/name_match.hpp"

#include <utility>

#include <fmt/format.h>

#include <takt/core/detail/text.hpp>

namespace takt::detail {

void NameMatch::declare(const std::string& name, const Position& at, std::size_t index) {
  declared_.try_emplace(name, Declared{at, index});
}

std::size_t NameMatch::ask(std::string_view name, bool required, std::string missing) {
  asked_.emplace_back(name);
  if (const auto found = declared_.find(name); found != declared_.end()) {
    found->second.asked = true;
    return found->second.index;
  }
  if (required) {
    missing_.emplace(name, std::move(missing));
  }
  return no_index;
}

void NameMatch::report(const ComponentPlan& component, Diagnostics& diagnostics) const {
  std::map<std::string, std::string> unexplained = missing_;
  for (const auto& [name, declared] : declared_) {
    if (declared.asked) {
      continue;
    }
    unexplained.erase(nearest_name(name, asked_).value_or(""));
    diagnostics.error(
        declared.at, fmt::format("kind {} has no {} {}", quote(component.kind), noun_, quote(name)),
        asked_.empty() ? "it has none: remove this one" : suggest(name, asked_));
  }
  for (const auto& [name, value] : unexplained) {
    diagnostics.error(component.at,
                      fmt::format("component {} lacks the {} {}, which its kind {} needs",
                                  quote(component.name), noun_, quote(name), quote(component.kind)),
                      fmt::format("add '{}: {}' under '{}'", name, value, section_));
  }
}

}  // namespace takt::detail
