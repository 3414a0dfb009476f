#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <takt/config/detail/diagnostics.hpp>
#include <takt/config/setting.hpp>
#include <takt/core/detail/text.hpp>
#include <takt/core/time.hpp>

namespace takt::detail {

/// The rules for single values of a file, so that every check words them alike.
struct SettingRules {
  Diagnostics& diagnostics;

  /// Reports `key` if it is written, as one that does not apply to `where`.
  template <class T>
  void refuse(const Setting<T>& setting, std::string_view key, std::string_view where,
              const char* fix = "remove it") const {
    if (setting) {
      diagnostics.error(setting.at, quote(key) + " does not apply to " + std::string{where}, fix);
    }
  }

  /// The value, unless it is absent or, which is reported, out of range.
  template <class T>
  std::optional<T> in_range(const Setting<T>& setting, std::string_view key, T least,
                            T most) const {
    if (setting && (*setting < least || *setting > most)) {
      diagnostics.error(
          setting.at, quote(key) + " is out of range: " + std::to_string(*setting),
          "write a number from " + std::to_string(least) + " to " + std::to_string(most));
      return std::nullopt;
    }
    return setting;
  }

  /// The duration, unless it is absent or, which is reported, negative.
  Setting<Duration> not_negative(const Setting<Duration>& setting, std::string_view key) const;
  /// The same, and zero is refused too.
  Setting<Duration> positive(const Setting<Duration>& setting, std::string_view key) const;
};

}  // namespace takt::detail
