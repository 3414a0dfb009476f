#pragma once

#include <ctime>

namespace takt::bench {

/// Moves this process into a new network that has only loopback, so that nothing that DDS sends can
/// leave it. No other thread may be running. Later calls do nothing.
void enter_own_network();

bool may_raise_priority(int priority);

/// In nanoseconds. `clock` is CLOCK_PROCESS_CPUTIME_ID or CLOCK_THREAD_CPUTIME_ID.
double processor_time(clockid_t clock);

}  // namespace takt::bench
