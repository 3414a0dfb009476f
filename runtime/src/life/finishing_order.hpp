#pragma once

#include <cstddef>
#include <vector>

#include <takt/topology/detail/plan.hpp>

namespace takt::detail {

/// All components, each after those that send to it, as far as cycles allow.
std::vector<std::size_t> finishing_order(const Plan& plan);

}  // namespace takt::detail
