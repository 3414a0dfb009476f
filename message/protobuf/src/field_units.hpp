#pragma once

// The units of a struct's durations and time points, which its protobuf schema does not hold.

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include <takt/message/detail/layout.hpp>

namespace takt::detail {

/// A fraction of a second.
struct TimeUnit {
  std::int64_t numerator = 1;
  std::int64_t denominator = 1;

  bool operator==(const TimeUnit&) const = default;
};

/// By the field's path in the recorded message, such as `joints.delay`.
using FieldUnits = std::map<std::string, TimeUnit>;

/// Nothing unless the layout is a duration's or a time point's.
std::optional<TimeUnit> unit_of(const Layout& value);
/// `layout` is a ProtobufForm's.
FieldUnits units_of(const Layout& layout);

/// As in `1/1000 s`.
std::string format_unit(TimeUnit unit);
/// As in `age=1/1 s,joints.delay=1/1000 s`.
std::string format_units(const FieldUnits& units);
/// Throws std::runtime_error on text that format_units() did not make.
FieldUnits parse_units(std::string_view text);

}  // namespace takt::detail
