#pragma once

// Turns the counters in a node's memory into a Report. Several nodes may add to one.

#include <cstddef>
#include <functional>

#include <takt/runtime/report.hpp>
#include <takt/transport/shm/detail/control.hpp>

namespace takt::detail {

void add_node(Report& report, const ControlCatalog& catalog, const Control& control, Time now,
              const std::function<bool(std::size_t process)>& is_alive);

}  // namespace takt::detail
