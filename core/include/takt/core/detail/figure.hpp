#pragma once

#include <bit>
#include <cstdint>

#include <takt/core/detail/atomics.hpp>

namespace takt::detail {

/// A count or a reading of eight bytes. It needs no construction, so it can lie in memory that
/// outlasts its process, where a successor counts on from it.
///
/// Threads: one writes, while any number read.
template <class T>
class Figure {
 public:
  T get() const { return std::bit_cast<T>(word_.load(std::memory_order_relaxed)); }
  operator T() const { return get(); }

  Figure& operator=(T value) {
    word_.store(std::bit_cast<std::uint64_t>(value), std::memory_order_relaxed);
    return *this;
  }
  Figure& operator+=(T more) { return *this = get() + more; }
  Figure& operator-=(T less) { return *this = get() - less; }
  Figure& operator++() { return *this += 1; }

 private:
  Word word_;
};

}  // namespace takt::detail
