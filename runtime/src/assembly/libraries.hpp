#pragma once

#include <takt/config/detail/diagnostics.hpp>
#include <takt/config/spec.hpp>

namespace takt::detail {

/// Loads the system's `libraries` for good. False if one could not be.
bool load_libraries(const SystemSpec& spec, Diagnostics& diagnostics);

}  // namespace takt::detail
