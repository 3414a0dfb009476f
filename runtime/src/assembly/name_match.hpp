#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include <takt/config/detail/diagnostics.hpp>
#include <takt/topology/detail/plan.hpp>

namespace takt::detail {

/// Compares the names of one sort that a file gives a component with those that its class asks for.
class NameMatch {
 public:
  /// `noun` is such as "input", and `section` the key that such names stand under.
  NameMatch(std::string noun, std::string section)
      : noun_{std::move(noun)}, section_{std::move(section)} {}

  void declare(const std::string& name, const Position& at, std::size_t index);

  /// The index that was declared, or no_index. `missing` says how to write a required one.
  std::size_t ask(std::string_view name, bool required, std::string missing = {});

  /// A misspelling is one mistake, although it leaves a name unused and another missing.
  void report(const ComponentPlan& component, Diagnostics& diagnostics) const;

 private:
  struct Declared {
    Position at;
    std::size_t index = 0;
    bool asked = false;
  };

  std::string noun_;
  std::string section_;
  std::map<std::string, Declared, std::less<>> declared_;
  std::vector<std::string> asked_;
  std::map<std::string, std::string> missing_;
};

}  // namespace takt::detail
