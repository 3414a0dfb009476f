#pragma once

// Until its last user includes <takt/config/detail/read.hpp>.

#include <takt/config/detail/read.hpp>
#include <takt/config/diagnostics.hpp>

namespace takt {
using detail::Overrides;
using detail::read_system_text;
}  // namespace takt
