#pragma once

#include <optional>
#include <string>

namespace takt::detail {

/// Makes all memory that the process has by now resident, and locks it. Later allocations are left
/// alone, so no limit can make them fail. Of each thread's stack it locks what is or becomes
/// resident. Returns a warning if it may not lock; the memory is then still resident.
///
/// Threads: any number at once.
std::optional<std::string> lock_memory();

/// Makes all of the calling thread's stack resident.
void make_stack_resident();

}  // namespace takt::detail
