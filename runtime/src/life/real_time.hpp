#pragma once

#include <optional>

#include <takt/config/detail/diagnostics.hpp>
#include <takt/topology/detail/plan.hpp>
#include <takt/transport/bridge/detail/signals_blocked.hpp>

namespace takt::detail {

/// Gives the calling thread its `cpu` and `priority`, minimal timer slack, and a stack that will
/// not fault. Returns what it could not do, and how to fix that.
std::optional<Diagnostic> set_up_thread(const ThreadPlan& plan);

}  // namespace takt::detail
