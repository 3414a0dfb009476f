#pragma once

#include <takt/config/detail/diagnostics.hpp>
#include <takt/topology/detail/plan.hpp>

namespace takt::detail::gateway {

/// Checks each node's `address`, `listen` and `tls`, and puts them into the plan.
void check_nodes(Plan& plan, Diagnostics& diagnostics);

/// Checks that each pair of nodes that shares a channel can be linked.
void check_links(Plan& plan, Diagnostics& diagnostics);

}  // namespace takt::detail::gateway
