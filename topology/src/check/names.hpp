#pragma once

#include <cstddef>
#include <string>
#include <unordered_map>
#include <vector>

#include <takt/config/detail/diagnostics.hpp>
#include <takt/config/setting.hpp>

namespace takt::detail {

/// Whether a name may have dots. It may not where it is part of `component.port`.
enum class Dots : bool { refused, allowed };

/// Reports a name that is missing, too long or would confuse. True if there is a name at all.
bool check_name(const Name& name, const char* noun, Dots dots, Diagnostics& diagnostics);

/// The names of one sort of thing, and the index that each stands for.
class NameIndex {
 public:
  NameIndex(const char* noun, Dots dots, Diagnostics& diagnostics)
      : noun_{noun}, dots_{dots}, diagnostics_{&diagnostics} {}

  /// False, and reported, if there is no name or it is taken.
  bool add(const Name& name, std::size_t index);

  /// `no_index` if there is none.
  std::size_t find(const std::string& name) const;

  /// The same, and reports a name that is written but unknown.
  std::size_t resolve(const Name& name) const;

  /// A likely fix for an unknown name. Looking costs a pass over all names, so it stops once
  /// very many have been compared.
  std::string suggest(const std::string& name) const;
  bool has_near(const std::string& name) const;

 private:
  bool may_search() const;

  struct Known {
    std::size_t index = 0;
    Position at;
  };

  const char* noun_;
  Dots dots_;
  Diagnostics* diagnostics_;
  std::unordered_map<std::string, Known> known_;
  std::vector<std::string> in_order_;
  mutable std::size_t searches_ = 0;
};

}  // namespace takt::detail
