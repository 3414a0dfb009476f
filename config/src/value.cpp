#include <takt/config/value.hpp>

#include <fmt/format.h>

#include <algorithm>

#include <takt/config/detail/convert.hpp>
#include <takt/core/detail/text.hpp>

namespace takt {

Value::Value(std::string scalar) : kind{Kind::scalar}, text{std::move(scalar)} {}
Value::Value(const char* scalar) : Value{std::string{scalar}} {}
Value::Value(double number) : Value{fmt::format("{}", number)} {}
Value::Value(Duration duration) : Value{detail::format_duration(duration)} {}

Value Value::list(std::vector<Value> values) {
  Value value;
  value.kind = Kind::list;
  value.items = std::move(values);
  return value;
}

Value Value::map(std::vector<Entry> values) {
  Value value;
  value.kind = Kind::map;
  value.entries = std::move(values);
  return value;
}

const Entry* detail::find_entry(const std::vector<Entry>& entries, std::string_view name) {
  const auto found = std::ranges::find_if(
      entries, [&](const Entry& entry) { return entry.name && *entry.name == name; });
  return found == entries.end() ? nullptr : &*found;
}

bool detail::expect_kind(const Value& value, Value::Kind kind, std::string_view what,
                         Diagnostics& diagnostics) {
  using Kind = Value::Kind;
  if (value.kind == kind || (value.kind == Kind::null && kind != Kind::scalar)) {
    return true;
  }
  if (value.kind == Kind::null) {
    diagnostics.error(value.at, fmt::format("{} has no value", what), "write one after the colon");
  } else if (value.kind != Kind::faulty) {
    const auto noun = [](Kind of) {
      return of == Kind::list ? "a list" : of == Kind::map ? "a map" : "a single value";
    };
    const std::string found = value.kind == Kind::scalar ? quote(value.text) : noun(value.kind);
    const char* fix = kind == Kind::map ? "write {key: value, ...}, with a space after each colon"
                      : kind == Kind::list ? "write [first, second, ...]"
                                           : "";
    diagnostics.error(value.at, fmt::format("{} must be {}, not {}", what, noun(kind), found), fix);
  }
  return false;
}

}  // namespace takt
