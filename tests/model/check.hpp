#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <string>

#include <takt/core/detail/atomics.hpp>

#include "model/engine/model.hpp"

namespace takt::model {

/// TAKT_MODEL_DEPTH=N makes N times as many random runs.
inline Search deepened(Search search) {
  const char* const depth = std::getenv("TAKT_MODEL_DEPTH");
  if (depth != nullptr && search.kind == Search::Kind::random) {
    search.limit *= std::max(static_cast<unsigned>(std::stoul(depth)), 1U);
  }
  return search;
}

/// Whether `M{arguments...}` passes in every execution that `search` tries.
template <class M, class... Arguments>
testing::AssertionResult holds(unsigned threads, Search search, const Arguments&... arguments) {
  const Verdict verdict =
      explore([&] { return std::make_unique<M>(arguments...); }, threads, deepened(search));
  if (!verdict.failure.empty()) {
    return testing::AssertionFailure() << "the model fails: " << verdict.failure;
  }
  std::printf("executions: %llu\n", static_cast<unsigned long long>(verdict.executions));
  return testing::AssertionSuccess();
}

/// A message of two words, which a torn copy would leave at odds.
struct Pair {
  std::uint64_t number = 0;
  std::uint64_t twin = 0;

  static Pair of(std::uint64_t number) { return {number, number * 3}; }

  /// Reads a message that may lie in a channel, and requires it to be whole.
  static std::uint64_t read(const void* message, Where where = Where::current()) {
    Pair pair;
    detail::plain_copy(&pair, message, sizeof pair, where);
    require(pair.twin == pair.number * 3, "no message is torn", where);
    return pair.number;
  }

  static void write(void* message, std::uint64_t number, Where where = Where::current()) {
    const Pair pair = of(number);
    detail::plain_copy(message, &pair, sizeof pair, where);
  }
};

}  // namespace takt::model
