#pragma once

#include <cstdint>
#include <string>

namespace takt::detail {

/// How a child has ended.
struct Fate {
  enum class Kind : std::uint8_t {
    finished,
    stopped,      ///< By a signal that asks for a stop.
    interrupted,  ///< A component has stopped its node.
    killed,
    failed,
    mistake,  ///< It found one in the system file.
  };

  Kind kind = Kind::failed;
  std::string text;  ///< What follows the process's name in a sentence.

  bool is_own_failure() const { return kind == Kind::failed || kind == Kind::mistake; }
};

Fate fate_of(int wait_status);

}  // namespace takt::detail
