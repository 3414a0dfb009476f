#pragma once

#include <takt/runtime/crash_report.hpp>

namespace takt::detail {

/// If crashes are reported, gives the calling thread a second stack, on which the overflow of its
/// own can be.
void prepare_thread_for_crash_report();

}  // namespace takt::detail
