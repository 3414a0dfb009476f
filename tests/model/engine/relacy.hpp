#pragma once

// The few things that the engine needs of Relacy, whose headers redefine keywords and may be
// included by one file only.

#include <atomic>
#include <cstdint>

#include "model/engine/model.hpp"

namespace rl {
struct atomic_data;  // NOLINT(readability-identifier-naming): Relacy's name.
struct var_data;     // NOLINT(readability-identifier-naming): Relacy's name.
}  // namespace rl

namespace takt::model::relacy {

inline constexpr unsigned max_threads = 4;

/// How many values of a word Relacy remembers. The functions below return an index among them.
inline constexpr unsigned history_size = 3;

unsigned current_thread();
void schedule();
void pass(Where where);
/// False if the wait has timed out.
bool park(bool timed, Where where);
void unpark(unsigned thread, Where where);
void fail(const char* fault, Where where);
void log(const char* operation, const void* address, std::uint64_t value, Where where);

// Only fences can be sequentially consistent. An access that asks for it acquires or releases.
rl::atomic_data* create_atomic();
unsigned initialize(rl::atomic_data* atomic);
unsigned load(rl::atomic_data* atomic, std::memory_order order);
unsigned load_latest(rl::atomic_data* atomic);
unsigned store(rl::atomic_data* atomic, std::memory_order order);
unsigned update(rl::atomic_data* atomic, std::memory_order order);
void destroy(rl::atomic_data* atomic);

void fence(std::memory_order order);
void fence_all_threads();

rl::var_data* create_plain();
bool access_without_race(rl::var_data* plain, bool write);
void destroy(rl::var_data* plain);

}  // namespace takt::model::relacy
