#pragma once

#include <set>
#include <string>

#include <takt/config/detail/diagnostics.hpp>
#include <takt/config/spec.hpp>
#include <takt/topology/detail/plan.hpp>

namespace takt::detail {

/// Resolves every name and applies every rule that needs no C++ type, in linear time.
///
/// Mistakes go to `diagnostics`, and the plan is then a best effort: see `sound` on components and
/// channels. Kinds, types, parameters and retry strategies are left for the runtime to look up.
/// Each bridge has rules of its own, which check_file() adds. `bridges` are the modules that `via`
/// may name besides a broker.
Plan check(SystemSpec spec, Diagnostics& diagnostics, const std::set<std::string>& bridges = {});

/// The rules that need `shape.message`: the size of a lane, and options that suit only messages of
/// variable length. `check` has applied them to built-in types; applying them again adds nothing.
void check_lane_size(const ChannelPlan& channel, const MessageShape& message,
                     Diagnostics& diagnostics);

/// Refuses the input's retry strategy, which sleeps, if its thread has other methods to run.
/// `check` has applied this to the built-in strategies.
void check_sleeping_retry(const Plan& plan, std::size_t input, Diagnostics& diagnostics);

}  // namespace takt::detail
