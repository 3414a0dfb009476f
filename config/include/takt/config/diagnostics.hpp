#pragma once

// Until its last user includes <takt/config/detail/diagnostics.hpp> or <takt/config/error.hpp>.

#include <takt/config/detail/diagnostics.hpp>

namespace takt {
using detail::Diagnostics;
}
