#pragma once

#include <takt/config/detail/diagnostics.hpp>
#include <takt/topology/detail/deployment.hpp>

namespace takt::detail {

/// Reports this process's ports whose types are unknown or ambiguous, and channels whose types do
/// not allow what the file asks of them. `crossing` says which channels leave their process.
void check_types(Deployment& deployment, const std::vector<bool>& crossing,
                 Diagnostics& diagnostics, bool report_unknown);

}  // namespace takt::detail
