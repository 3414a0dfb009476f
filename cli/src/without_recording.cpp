// In a build without the folder cli/recording, `takt run` has no options that record or replay.

#include "run_recording.hpp"

#ifndef TAKT_HAS_RECORDING_COMMANDS
namespace takt::cli {

std::vector<Parameter> with_recording_parameters(std::vector<Parameter> parameters) {
  return parameters;
}

void prepare_recording(const Arguments& /*arguments*/,
                       const std::vector<std::string>& /*side_by_side*/) {}

detail::Bridges recording_bridges(const Arguments& /*arguments*/, bool /*nodes_side_by_side*/) {
  return {};
}

std::shared_ptr<void> lend_terminal(const Arguments& /*arguments*/) {
  return nullptr;
}

}  // namespace takt::cli
#endif
