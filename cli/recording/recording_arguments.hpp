#pragma once

// What `takt run --record` and `takt record` have in common.

#include <filesystem>
#include <string>
#include <vector>

#include "command.hpp"

namespace takt::cli {

Parameter overwrite_parameter();
std::vector<std::string> listed_channels(const Arguments& arguments);

/// Throws ConfigError unless `file` may be written. A limit on the size of files then makes a
/// write fail, as a full disk does, and no longer ends the program.
void prepare_recording_file(const std::filesystem::path& file, const Arguments& arguments);

}  // namespace takt::cli
