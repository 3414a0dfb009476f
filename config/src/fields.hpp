#pragma once

#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include <takt/config/detail/convert.hpp>
#include <takt/config/detail/words.hpp>

namespace takt::detail {

/// The index of the word that `text` spells, in any case and with hyphens for underscores.
Parsed<std::size_t> parse_choice(std::string_view text, std::span<const std::string_view> words);

/// A list's items, or a single value as a list of one.
std::span<const Value> one_or_more(const Value& value);

/// Reads a map whose keys are fixed. The keys that it is asked for are the valid ones.
class Fields {
 public:
  /// `owner` is how messages name the map, such as "channel 'imu'".
  Fields(const Value& map, std::string owner, Diagnostics& diagnostics);

  /// The key's value, or null if it is not written.
  const Value* take(std::string_view key);

  template <class T, class Parse>
  void read(std::string_view key, Setting<T>& setting, const Parse& parse) {
    if (const Value* value = take(key)) {
      const auto parsed = convert_with(parse, *value, describe(key), diagnostics_);
      setting = {parsed ? std::optional<T>{static_cast<T>(*parsed)} : std::nullopt, value->at};
    }
  }

  template <class T>
  void read(std::string_view key, Setting<T>& setting) {
    if constexpr (std::is_enum_v<T>) {
      read(key, setting, [](std::string_view text) { return parse_choice(text, words_for(T{})); });
    } else {
      read(key, setting, parse_as<T>);
    }
  }

  void read(std::string_view key, std::vector<Name>& names);

  /// The entries of a map whose keys are the user's names.
  std::span<const Entry> entries(std::string_view key);

  /// Reports the keys that nobody asked for. False if a mistake may have cost a key or an entry.
  bool finish();

  /// Such as "'capacity' of channel 'imu'".
  std::string describe(std::string_view key) const;
  Diagnostics& diagnostics() const { return diagnostics_; }

 private:
  const Value& map_;
  std::string owner_;
  Diagnostics& diagnostics_;
  std::vector<std::string_view> asked_;
  bool complete_;
};

}  // namespace takt::detail
