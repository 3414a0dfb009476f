#pragma once

// The options that record and replay.

#include <filesystem>
#include <string>
#include <vector>

#include <takt/transport/bridge/detail/bridge.hpp>

#include "command.hpp"

namespace takt::cli {

/// `parameters` of `takt run`, with those for recording and replaying added.
std::vector<Parameter> with_recording_parameters(std::vector<Parameter> parameters);

/// Once for the whole run, before any process starts. Throws ConfigError at whatever can be known
/// to be wrong by then. `side_by_side` names the nodes, if several are to run here.
void prepare_recording(const Arguments& arguments, const std::vector<std::string>& side_by_side);

/// For each process of the run. The command also declares `--for`.
detail::Bridges recording_bridges(const Arguments& arguments, bool nodes_side_by_side);

Parameter overwrite_parameter();
std::vector<std::string> listed_channels(const Arguments& arguments);

/// Throws ConfigError unless `file` may be written. A limit on the size of files then makes a
/// write fail, as a full disk does, and no longer ends the program.
void prepare_recording_file(const std::filesystem::path& file, const Arguments& arguments);

}  // namespace takt::cli
