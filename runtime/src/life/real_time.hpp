#pragma once

#include <functional>
#include <optional>
#include <string>
#include <thread>

#include <takt/config/detail/diagnostics.hpp>
#include <takt/topology/detail/plan.hpp>

namespace takt::detail {

/// Starts a thread that takes none of the process's signals. Writing to a closed pipe is an error
/// there, and no SIGPIPE.
std::thread spawn_thread(const std::string& name, std::function<void()> body);

/// Starts a thread for users' code. It has the caller's signal mask, since any program that it
/// starts inherits that.
std::thread spawn_component_thread(const std::string& name, std::function<void()> body);

/// Gives the calling thread its `cpu` and `priority`, minimal timer slack, and a stack that will
/// not fault. Returns what it could not do, and how to fix that.
std::optional<Diagnostic> set_up_thread(const ThreadPlan& plan);

}  // namespace takt::detail
