#pragma once

#include <takt/config/diagnostics.hpp>
#include <takt/config/spec.hpp>
#include <takt/topology/detail/plan.hpp>

namespace takt::detail {

/// Resolves every name and applies every rule that needs no C++ type, in linear time.
///
/// Mistakes go to `diagnostics`, and the plan is then a best effort: see `sound` on components and
/// channels. Kinds, types, parameters and retry strategies are left for the runtime to look up.
Plan check(SystemSpec spec, Diagnostics& diagnostics);

}  // namespace takt::detail
