#pragma once

// Over-aligned allocations, which are the models and their channels, come from one arena. That
// tells shared memory from a thread's own, and gives every execution the same addresses.

namespace takt::model {

bool is_shared(const void* address);
void reset_arena();

}  // namespace takt::model
