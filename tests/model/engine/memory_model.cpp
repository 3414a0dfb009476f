#include "model/engine/memory_model.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <optional>
#include <utility>
#include <vector>

#include "model/engine/arena.hpp"
#include "model/engine/orderings.hpp"
#include "model/engine/relacy.hpp"

namespace takt::model {
namespace {

/// Races are found, and racy copies are made, in units of this many bytes.
constexpr std::size_t granule = 8;

/// What is known of one address. The memory itself always holds the latest value.
struct History {
  std::uintptr_t address = 0;
  rl::atomic_data* atomic = nullptr;
  rl::var_data* plain = nullptr;
  std::array<std::uint64_t, relacy::history_size> values{};
  std::uint64_t latest = 0;
};

struct Thread {
  std::optional<unsigned> writes_to_live;
  bool dead = false;
  unsigned steps = 0;
  const void* waits_on = nullptr;
};

std::array<History, 1 << 13> histories;
std::vector<History*> histories_in_use;
std::array<Thread, relacy::max_threads> threads;
bool heavy_fence_removed = false;

Thread& self() {
  return threads[relacy::current_thread()];
}

History& history_at(std::uintptr_t address) {
  std::size_t index = address / 4 % histories.size();
  while (histories[index].address != address && histories[index].address != 0) {
    index = (index + 1) % histories.size();
  }
  if (std::exchange(histories[index].address, address) == 0) {
    histories_in_use.push_back(&histories[index]);
  }
  return histories[index];
}

std::uint64_t peek(const void* address, std::size_t size) {
  std::uint64_t value = 0;
  std::memcpy(&value, address, size);
  return value;
}

void check_race(History& history, bool write, Where where) {
  if (history.plain == nullptr) {
    history.plain = relacy::create_plain();
  }
  if (!relacy::access_without_race(history.plain, write)) {
    relacy::fail("data race", where);
  }
}

/// A word whose memory was written behind the model's back starts a new history.
History& history_of(const Access& access) {
  History& history = history_at(reinterpret_cast<std::uintptr_t>(access.address));
  const std::uint64_t value = peek(access.address, access.size);
  if (history.atomic == nullptr || history.latest != value) {
    history.atomic = history.atomic != nullptr ? history.atomic : relacy::create_atomic();
    history.values[relacy::initialize(history.atomic)] = value;
    history.latest = value;
  }
  return history;
}

/// Lets another thread run first, and returns the word's history.
History& begin_step(const Access& access) {
  relacy::schedule();
  ++self().steps;
  return history_of(access);
}

void record(const Access& access, History& history, unsigned index, std::uint64_t value) {
  std::memcpy(const_cast<void*>(access.address), &value, access.size);
  history.latest = peek(access.address, access.size);
  history.values[index] = history.latest;
  relacy::log("store", access.address, value, access.where);
}

/// Counts a write towards the thread's death, and returns whether it still takes place.
bool lives_to_write() {
  Thread& thread = self();
  if (!thread.dead && thread.writes_to_live && (*thread.writes_to_live)-- == 0) {
    thread.dead = true;
  }
  return !thread.dead;
}

/// The whole granule around `byte`, and where in it `byte` lies.
std::pair<Access, std::size_t> granule_of(const std::byte* byte, Where where) {
  const std::size_t offset = reinterpret_cast<std::uintptr_t>(byte) % granule;
  return {{byte - offset, granule, std::memory_order_relaxed, where}, offset};
}

/// A write to shared memory must be ordered with every other write and every plain read. A racy
/// read sees it as relaxed stores, and so may see any mixture of old and new granules.
void write_bytes(std::byte* target, const std::byte* source, std::size_t size, Where where) {
  if (!is_shared(target)) {
    std::memmove(target, source, size);
    return;
  }
  for (std::size_t done = 0; done < size && lives_to_write();) {
    const auto [access, offset] = granule_of(target + done, where);
    const std::size_t count = std::min(size - done, granule - offset);
    History& history = history_of(access);
    check_race(history, true, where);
    std::uint64_t merged = history.latest;
    std::memcpy(reinterpret_cast<std::byte*>(&merged) + offset, source + done, count);
    record(access, history, relacy::store(history.atomic, access.order), merged);
    done += count;
  }
}

}  // namespace

std::uint64_t load(const Access& access) {
  if (!alive()) {
    return peek(access.address, access.size);
  }
  const History& history = begin_step(access);
  const unsigned index = relacy::load(history.atomic, effective(access.order, access.where));
  relacy::log("load", access.address, history.values[index], access.where);
  return history.values[index];
}

void store(const Access& access, std::uint64_t value) {
  if (lives_to_write()) {
    History& history = begin_step(access);
    const unsigned index = relacy::store(history.atomic, effective(access.order, access.where));
    record(access, history, index, value);
  }
}

std::uint64_t update(const Access& access, Update operation, std::uint64_t operand) {
  if (!lives_to_write()) {
    return peek(access.address, access.size);
  }
  History& history = begin_step(access);
  const std::uint64_t old = history.latest;
  const std::uint64_t value = operation == Update::exchange ? operand
                              : operation == Update::add    ? old + operand
                                                            : old | operand;
  const unsigned index = relacy::update(history.atomic, effective(access.order, access.where));
  record(access, history, index, value);
  return old;
}

bool replace(const Access& access, std::uint64_t expected, std::uint64_t value) {
  if (!lives_to_write()) {
    return false;
  }
  History& history = begin_step(access);
  if (history.latest != expected) {
    relacy::load_latest(history.atomic);
    return false;
  }
  const unsigned index = relacy::update(history.atomic, effective(access.order, access.where));
  record(access, history, index, value);
  return true;
}

void fence(std::memory_order order, Where where) {
  if (alive()) {
    relacy::fence(effective(order, where));
    relacy::log("fence", nullptr, static_cast<std::uint64_t>(order), where);
  }
}

void heavy_fence(Where where) {
  if (effective(std::memory_order_seq_cst, where) != std::memory_order_seq_cst) {
    fence(std::memory_order_seq_cst, Where::current());
  } else if (alive()) {
    relacy::schedule();
    relacy::fence_all_threads();
    relacy::log("heavy fence", nullptr, 0, where);
  }
}

bool has_heavy_fence() {
  return !heavy_fence_removed;
}

void remove_heavy_fence() {
  heavy_fence_removed = true;
}

void racy_copy(void* to, const void* from, std::size_t size, Where where) {
  auto* target = static_cast<std::byte*>(to);
  const auto* source = static_cast<const std::byte*>(from);
  if (!is_shared(source)) {
    write_bytes(target, source, size, where);
    return;
  }
  for (std::size_t done = 0; done < size;) {
    const auto [access, offset] = granule_of(source + done, where);
    const std::size_t count = std::min(size - done, granule - offset);
    const std::uint64_t bytes = load(access);
    write_bytes(target + done, reinterpret_cast<const std::byte*>(&bytes) + offset, count, where);
    done += count;
  }
}

void plain_copy(void* to, const void* from, std::size_t size, Where where) {
  if (alive() && is_shared(from)) {
    const auto start = reinterpret_cast<std::uintptr_t>(from);
    for (std::uintptr_t unit = start / granule * granule; unit < start + size; unit += granule) {
      check_race(history_at(unit), false, where);
    }
    relacy::log("plain read", from, size, where);
  }
  write_bytes(static_cast<std::byte*>(to), static_cast<const std::byte*>(from), size, where);
}

// The futex orders nothing here, so a protocol cannot lean on the kernel's own barriers.
bool futex_wait(const Access& access, std::uint32_t value, bool timed) {
  if (!alive()) {
    return false;
  }
  const History& history = begin_step(access);
  relacy::load_latest(history.atomic);
  if (history.latest != value) {
    return true;
  }
  self().waits_on = access.address;
  const bool in_time = relacy::park(timed, access.where);
  self().waits_on = nullptr;
  return in_time;
}

void futex_wake(const void* address, int count, Where where) {
  if (!lives_to_write()) {
    return;
  }
  relacy::schedule();
  std::vector<unsigned> waiting;
  for (unsigned thread = 0; thread < threads.size(); ++thread) {
    if (threads[thread].waits_on == address) {
      waiting.push_back(thread);
    }
  }
  while (waiting.size() > static_cast<std::size_t>(count)) {
    waiting.erase(waiting.begin() + choose(static_cast<unsigned>(waiting.size())));
  }
  for (const unsigned thread : waiting) {
    threads[thread].waits_on = nullptr;
    relacy::unpark(thread, where);
  }
}

void forget_memory(bool release_histories) {
  for (History* history : histories_in_use) {
    if (release_histories && history->atomic != nullptr) {
      relacy::destroy(history->atomic);
    }
    if (release_histories && history->plain != nullptr) {
      relacy::destroy(history->plain);
    }
    *history = {};
  }
  histories_in_use.clear();
  threads = {};
  heavy_fence_removed = false;
}

void require(bool condition, const char* property, Where where) {
  if (!condition && alive()) {
    relacy::fail(property, where);
  }
}

void yield(Where where) {
  if (alive()) {
    relacy::pass(where);
  }
}

bool crashes(unsigned writes, const std::function<void()>& life) {
  self().writes_to_live = writes;
  life();
  self().writes_to_live.reset();
  return std::exchange(self().dead, false);
}

bool alive() {
  return !self().dead;
}

unsigned steps() {
  return self().steps;
}

std::uint64_t latest(const void* word) {
  return peek(word, sizeof(std::uint64_t));
}

}  // namespace takt::model
