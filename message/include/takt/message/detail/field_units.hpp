#pragma once

// The units of a struct's durations and time points, which other formats keep apart from a schema.

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include <takt/message/detail/layout_walk.hpp>

namespace takt::detail {

/// A fraction of a second.
struct TimeUnit {
  std::int64_t numerator = 1;
  std::int64_t denominator = 1;

  bool operator==(const TimeUnit&) const = default;
};

/// By the field's path without indices, such as `joints.delay`.
using FieldUnits = std::map<std::string, TimeUnit>;

/// Nothing unless it is a duration or a time point.
std::optional<TimeUnit> unit_of(ScalarView scalar);
FieldUnits units_of(const Layout& layout);

/// What a count is multiplied and then divided by, to change its unit.
struct UnitScale {
  long double times = 1;
  long double over = 1;
};

UnitScale scale_between(TimeUnit from, TimeUnit to);

/// As in `1/1000 s`.
std::string format_unit(TimeUnit unit);
/// As in `age=1/1 s,joints.delay=1/1000 s`.
std::string format_units(const FieldUnits& units);
/// Throws std::runtime_error on text that format_units() did not make.
FieldUnits parse_units(std::string_view text);

}  // namespace takt::detail
