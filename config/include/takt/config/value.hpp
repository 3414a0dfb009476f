#pragma once

#include <concepts>
#include <cstdint>
#include <string>
#include <vector>

#include <takt/config/setting.hpp>
#include <takt/core/time.hpp>

namespace takt {

struct Entry;

/// A parameter: a scalar, a list or a map. A scalar stays text until its reader names a type.
struct Value {
  enum class Kind : std::uint8_t {
    null,    ///< Nothing was written after the key.
    scalar,  ///< In `text`.
    list,    ///< In `items`.
    map,     ///< In `entries`, in the order written.
    faulty,  ///< A mistake that has been reported. Reading it reports nothing more.
  };

  Value() = default;
  Value(std::string scalar);
  Value(const char* scalar);
  Value(double number);
  Value(Duration duration);
  template <class Rep, class Unit>
  Value(std::chrono::duration<Rep, Unit> duration) : Value(Duration{duration}) {}
  template <std::same_as<bool> Bool>
  Value(Bool flag) : Value(flag ? "true" : "false") {}
  template <std::integral Integer>
    requires(!std::same_as<Integer, bool>)
  Value(Integer number) : Value(std::to_string(number)) {}

  static Value list(std::vector<Value> values);
  static Value map(std::vector<Entry> values);

  Kind kind = Kind::null;
  std::string text;
  std::vector<Value> items;
  std::vector<Entry> entries;
  detail::Position at;
};

struct Entry {
  Name name;
  Value value;
};

using Params = std::vector<Entry>;

}  // namespace takt
