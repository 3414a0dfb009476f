#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include <takt/config/detail/diagnostics.hpp>
#include <takt/core/detail/text.hpp>
#include <takt/topology/detail/plan.hpp>

#include "check/names.hpp"

namespace takt::detail {

/// What the later steps need to know of a component, besides its plan.
struct ComponentDraft {
  const ComponentSpec* spec = nullptr;
  NameIndex inputs;
  NameIndex outputs;
  /// A mistake may have cost it ports, so one that is not found is not reported.
  bool incomplete = false;

  const NameIndex& ports(Direction direction) const {
    return direction == Direction::input ? inputs : outputs;
  }
};

/// A plan in the making.
struct Draft {
  const SystemSpec& spec;
  Plan& plan;
  Diagnostics& diagnostics;
  NameIndex node_names{"node", Dots::allowed, diagnostics};
  NameIndex component_names{"component", Dots::refused, diagnostics};
  NameIndex channel_names{"channel", Dots::allowed, diagnostics};
  std::vector<ComponentDraft> components;
  std::vector<const NodeSpec*> nodes;
  /// A mistake cost a channel one of its ends, so a port may only seem unused.
  bool lost_ends = false;
  /// A mistake put a process on a node that may be the wrong one.
  bool lost_nodes = false;

  /// A name that is not found may be in a section that the reader could not make out.
  std::size_t resolve(const NameIndex& names, const Name& name) const {
    return name && spec.origin.incomplete ? names.find(*name) : names.resolve(name);
  }

  /// Reports `key` if it is written, as one that does not apply to `where`.
  template <class T>
  void refuse(const Setting<T>& setting, std::string_view key, std::string_view where,
              const char* fix = "remove it") const {
    if (setting) {
      diagnostics.error(setting.at, fmt::format("'{}' does not apply to {}", key, where), fix);
    }
  }

  /// The value, unless it is absent or, which is reported, out of range.
  template <class T>
  std::optional<T> in_range(const Setting<T>& setting, std::string_view key, T least,
                            T most) const {
    if (setting && (*setting < least || *setting > most)) {
      diagnostics.error(setting.at, fmt::format("'{}' is out of range: {}", key, *setting),
                        fmt::format("write a number from {} to {}", least, most));
      return std::nullopt;
    }
    return setting;
  }

  /// The duration, unless it is absent or, which is reported, negative.
  Setting<Duration> not_negative(const Setting<Duration>& setting, std::string_view key) const;
  /// The same, and zero is refused too.
  Setting<Duration> positive(const Setting<Duration>& setting, std::string_view key) const;
};

// The steps, in the order that they run. Each uses only what the ones before it made.

void plan_nodes(Draft& draft);
void plan_components(Draft& draft);
void plan_methods(Draft& draft);
void plan_placement(Draft& draft);
void plan_channels(Draft& draft);
void plan_shapes(Draft& draft);
void plan_types(Draft& draft);
void plan_paths(Draft& draft);
void plan_brokers(Draft& draft);
void check_crossings(Draft& draft);
void check_flow(Draft& draft);

inline const char* noun_of(Direction direction) {
  return direction == Direction::input ? "input" : "output";
}

inline constexpr std::size_t largest_lane = std::size_t{1} << 40;

/// What a built-in kind has without the file saying so. Null stands for none.
struct BuiltInKind {
  std::string_view kind;
  const char* input_type = nullptr;   ///< Of port `in`.
  const char* output_type = nullptr;  ///< Of port `out`.
  const char* time_method = nullptr;
};

/// Null for any other kind.
const BuiltInKind* find_built_in(std::string_view kind);

}  // namespace takt::detail
