#pragma once

#include <stdexcept>
#include <string>

namespace takt {

namespace detail {
class Diagnostics;
}

/// A system's description is wrong. `what()` lists every mistake, and is safe on a terminal.
class ConfigError : public std::runtime_error {
 public:
  /// One mistake that has no place in a file, and what to do about it.
  explicit ConfigError(const std::string& message, const std::string& fix = {});
  explicit ConfigError(const detail::Diagnostics& diagnostics);
};

}  // namespace takt
