#pragma once

// Core's atomics.hpp on the simulated memory. Each operation also passes on its caller's line.

#include <atomic>
#include <climits>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include <takt/core/time.hpp>

#include "model/engine/memory_model.hpp"

namespace takt::detail {

using model::Where;

template <class Integer>
class BasicWord {
 public:
  Integer load(std::memory_order order, Where where = Where::current()) const {
    return static_cast<Integer>(model::load(access(order, where)));
  }
  void store(Integer value, std::memory_order order, Where where = Where::current()) {
    model::store(access(order, where), value);
  }
  Integer exchange(Integer value, std::memory_order order, Where where = Where::current()) {
    return update(model::Update::exchange, value, order, where);
  }
  Integer fetch_add(Integer value, std::memory_order order, Where where = Where::current()) {
    return update(model::Update::add, value, order, where);
  }
  Integer fetch_or(Integer value, std::memory_order order, Where where = Where::current()) {
    return update(model::Update::bitwise_or, value, order, where);
  }
  bool replace(Integer expected, Integer value, std::memory_order order,
               Where where = Where::current()) {
    return model::replace(access(order, where), expected, value);
  }

  model::Access access(std::memory_order order, Where where) const {
    return {&value_, sizeof value_, order, where};
  }

 private:
  Integer update(model::Update operation, Integer value, std::memory_order order, Where where) {
    return static_cast<Integer>(model::update(access(order, where), operation, value));
  }

  alignas(sizeof(Integer)) Integer value_;
};

using Word = BasicWord<std::uint64_t>;
using FutexWord = BasicWord<std::uint32_t>;

inline void fence(std::memory_order order, Where where = Where::current()) {
  model::fence(order, where);
}

inline bool heavy_fence_available() {
  return model::has_heavy_fence();
}

/// It restrains only the compiler, and the model runs each thread in program order anyway.
inline void light_fence() {}

inline bool heavy_fence(Where where = Where::current()) {
  model::heavy_fence(where);
  return true;
}

inline void racy_copy(void* to, const void* from, std::size_t size,
                      Where where = Where::current()) {
  model::racy_copy(to, from, size, where);
}

inline void plain_copy(void* to, const void* from, std::size_t size,
                       Where where = Where::current()) {
  model::plain_copy(to, from, size, where);
}

inline void pause(Where where = Where::current()) {
  model::yield(where);
}

inline void futex_wait(FutexWord& word, std::uint32_t value, Time deadline,
                       Where where = Where::current()) {
  model::futex_wait(word.access(std::memory_order_relaxed, where), value, deadline != never);
}

inline void futex_wake(FutexWord& word, Where where = Where::current()) {
  model::futex_wake(&word, INT_MAX, where);
}

}  // namespace takt::detail
