#pragma once

// What a model check is written with. A model is a few threads that use the shipped headers, and
// Relacy runs it many times, with other interleavings and other stale reads each time.

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <source_location>
#include <string>

namespace takt::model {

using Where = std::source_location;

/// Built afresh for each execution. Its members and its channels are checked for data races.
class alignas(128) Model {
 public:
  Model() = default;
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;
  virtual ~Model() = default;

  virtual void run(unsigned thread) = 0;
  /// Runs between any two steps. It may look at plain members, and call no protocol.
  virtual void invariant() {}
  /// Runs after all threads.
  virtual void finish() {}
};

struct Search {
  enum class Kind { exhaustive, bounded, random };
  Kind kind;
  unsigned limit;
};

/// Every interleaving.
inline constexpr Search exhaustive{Search::Kind::exhaustive, 0};

/// Every interleaving with at most `count` preemptions.
constexpr Search preemptions(unsigned count) {
  return {Search::Kind::bounded, count};
}

/// Random interleavings, seeded with 1, 2, 3 and so on.
constexpr Search random_runs(unsigned count) {
  return {Search::Kind::random, count};
}

struct Verdict {
  std::string failure;  ///< Empty, or the fault and the steps that led to it.
  std::uint64_t executions = 0;
};

using Factory = std::function<std::unique_ptr<Model>()>;

Verdict explore(const Factory& factory, unsigned threads, Search search);

/// Fails the execution unless `condition` holds.
void require(bool condition, const char* property, Where where = Where::current());

/// A number below `count`. The search tries each.
unsigned choose(unsigned count);

/// Lets the other threads run. Every loop that waits for one of them must call it.
void yield(Where where = Where::current());

/// Runs `life` as a process that dies just before its write number `writes`, counted from zero.
/// From then on nothing that it does has any effect. Returns whether it died.
bool crashes(unsigned writes, const std::function<void()>& life);

/// False in a process that has died, whose loops must end.
bool alive();

/// From now on this execution has no heavy fence, like a kernel without membarrier.
void remove_heavy_fence();

/// What is allocated from now on is one thread's own, and not checked. It is implied when the model
/// has been constructed.
void end_shared_memory();

/// How many atomic operations the calling thread has made.
unsigned steps();

/// The value that was last stored in `word`, for an invariant.
std::uint64_t latest(const void* word);

}  // namespace takt::model
