#pragma once

#include <takt/config/detail/read.hpp>

#include "command.hpp"

// The arguments of every command that reads a system file.

namespace takt::cli {

inline Parameter file_parameter() {
  return {.name = "FILE", .help = "The system file"};
}

inline Parameter set_parameter() {
  return {.name = "--set",
          .value = "PATH=VALUE",
          .help = "Change a value of the file, such as components.imu.params.device=X",
          .repeated = true};
}

/// For a command that declares both parameters.
inline SystemSpec read_system(const Arguments& arguments, detail::Diagnostics& diagnostics) {
  return detail::read_system_file(*arguments.get("FILE"), diagnostics, arguments.all("--set"));
}

}  // namespace takt::cli
