#pragma once

#include <cstddef>
#include <optional>
#include <unordered_map>
#include <vector>

#include <takt/config/detail/diagnostics.hpp>
#include <takt/config/value.hpp>

namespace takt::detail {

/// Builds a Value from a YAML parser's events: copies aliases, applies `<<`, reports keys that are
/// written twice, and keeps to the limits. An anchor is a number, zero for none.
class TreeBuilder {
 public:
  /// Thrown past a limit, once that is reported.
  struct Refused {};

  explicit TreeBuilder(Diagnostics& diagnostics) : diagnostics_{diagnostics} {}

  void add(Value leaf, std::size_t anchor);
  void add_alias(const Position& at, std::size_t anchor);
  void open(Value::Kind kind, const Position& at, std::size_t anchor);
  void close();

  bool expects_key() const;
  Value take_root() { return std::move(root_.value); }

 private:
  /// A value and what a copy of it costs.
  struct Weighed {
    Value value;
    std::size_t values = 1;
    std::size_t bytes = 0;
    std::size_t height = 0;
  };
  struct Open {
    Weighed node;
    std::size_t anchor = 0;
    std::optional<Name> key;  ///< Waits for its value.
  };

  void attach(Weighed node, std::size_t anchor);
  void charge(const Weighed& node, const Position& at);
  void finish_map(Value& map);

  Diagnostics& diagnostics_;
  std::vector<Open> open_;
  std::unordered_map<std::size_t, Weighed> anchored_;
  Weighed root_;
  std::size_t values_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace takt::detail
