#pragma once

#include <string_view>

#include <takt/core/message_info.hpp>

// Names of the copies of a node in a fleet. An id means the same throughout one process, and
// nothing outside it.

namespace takt {

/// The empty name is `InstanceId::none`. It takes a lock and may allocate, so call it in set-up.
/// Throws std::length_error past about a million names.
InstanceId instance_id(std::string_view name);

/// Valid as long as the process. It takes no lock and allocates nothing.
std::string_view instance_name(InstanceId instance);

}  // namespace takt
