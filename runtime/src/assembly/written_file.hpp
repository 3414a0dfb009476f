#pragma once

#include <takt/config/detail/diagnostics.hpp>
#include <takt/topology/detail/plan.hpp>

namespace takt::detail {

/// Reports a takt/write_lines whose file another component of the system reads or writes.
void check_written_file(const Plan& plan, const ComponentPlan& writer, Diagnostics& diagnostics);

}  // namespace takt::detail
