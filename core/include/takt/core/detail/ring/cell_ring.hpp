#pragma once

// The Non-Blocking Buffer for small values. A cell is a cache line: a copy of the update counter,
// and as many slots as fit beside it. Seven words then cross between the cores at a time, where the
// ring of ring.hpp, with a sequence word in each slot, moves four. Only takt::Nbb uses cells. Lanes
// cannot, because observers and restarted ends depend on each slot's sequence word.
//
// This second ring is kept for its speed. With 1,024 slots between two cores of an AMD EPYC, the
// ring of ring.hpp takes 1.6 to 1.7 times as long for a stream of 8-byte values (7 to 8 ns against
// 4 to 5 ns), and 1.4 times for 16 bytes. In batches of 64 it takes 1.6 to 2.0 and 1.5 to 1.6 times
// as long. These are median ratios of 61 alternating slices, over three runs, by g++ 12 with -O2.
// To measure it again, compare `scripts/bench nbb` with and without `packed` in nbb.hpp.
//
// A counter is twice the bytes that its side has passed, and odd while a value is being inserted or
// read. It follows from the side's address, so a step within a cell changes one variable. Counters
// wrap at 2^64, which is harmless.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include <takt/core/detail/ring/pacer.hpp>
#include <takt/core/detail/ring/ring.hpp>
#include <takt/core/status.hpp>

namespace takt::detail {

/// Where the cells for `capacity` values of type `T` lie in the memory that they are given.
template <class T>
struct CellLayout {
  static constexpr std::size_t first = value_offset(alignof(T));
  static constexpr std::size_t slots = first < cache_line ? (cache_line - first) / sizeof(T) : 0;

  /// What a value takes in a ring with a sequence word in each slot. Cells never take more.
  static constexpr std::size_t slot_in_ring = RingLayout::stride_for(first + sizeof(T), first);
  static constexpr bool saves_lines = slots > 1 && (slots * slot_in_ring) > cache_line;

  CellLayout(Offsets& offsets, std::size_t values)
      : capacity{checked_capacity(values)},
        needed{(capacity - 1) / slots + 1},
        count{std::max(needed, std::min(needed * 5 / 3, capacity * slot_in_ring / cache_line))},
        ack{offsets.add(sizeof(Word))},
        cells{offsets.add(cache_line, count)} {}

  std::size_t capacity;
  std::size_t needed;
  /// There are more cells than are needed, so that even a full ring keeps the two sides'
  /// prefetching apart.
  std::size_t count;
  std::size_t ack;
  std::size_t cells;
};

/// One side's place among the cells, and how far it may go in its cell without another look.
template <class T>
class CellCursor {
 public:
  std::byte* value() const { return slot_; }

 protected:
  using Layout = CellLayout<T>;

  CellCursor(const Layout& layout, std::byte* memory)
      : cell_{memory + layout.cells},
        slot_{cell_ + Layout::first},
        stop_{slot_},
        ack_{at<Word>(memory, layout.ack)},
        end_{cell_ + layout.count * cache_line},
        bytes_{layout.count * cache_line},
        capacity_{layout.capacity} {
    bias_ -= counter();
  }

  std::uint64_t counter() const { return 2 * reinterpret_cast<std::uintptr_t>(slot_) + bias_; }
  std::byte* cell_end() const { return cell_ + Layout::first + Layout::slots * sizeof(T); }
  std::size_t values_until(const std::byte* place) const {
    return static_cast<std::size_t>(place - slot_) / sizeof(T);
  }

  /// The cell so many bytes further on, which are at most a lap.
  std::byte* cell_after(std::size_t bytes) const {
    if (bytes >= static_cast<std::size_t>(end_ - cell_)) [[unlikely]] {
      return opaque(cell_ - (bytes_ - bytes));
    }
    return cell_ + bytes;
  }

  /// If its own cell is used up, moves into the next one and returns true.
  bool enter_next_cell() {
    if (slot_ != cell_end()) {
      return false;
    }
    std::byte* next = cell_ + cache_line;
    if (next == end_) [[unlikely]] {
      next -= bytes_;
      bias_ += 2 * bytes_;
    }
    cell_ = next;
    slot_ = stop_ = next + Layout::first;
    return true;
  }

  /// Moves on within the cell, and returns the new counter.
  std::uint64_t step(std::size_t values = 1) {
    slot_ += values * sizeof(T);
    return counter();
  }

  /// Copies values that lie in one cell. A whole cell takes a few instructions, and no call.
  static void copy(void* to, const void* from, std::size_t values) {
    if (values == Layout::slots) [[likely]] {
      plain_copy(to, from, Layout::slots * sizeof(T));
      return;
    }
    for (std::size_t done = 0; done < values * sizeof(T); done += sizeof(T)) {
      plain_copy(static_cast<std::byte*>(to) + done, static_cast<const std::byte*>(from) + done,
                 sizeof(T));
    }
  }

  std::byte* cell_;
  std::byte* slot_;
  std::byte* stop_;
  std::uint64_t bias_ = 0;
  Word* ack_;
  std::byte* end_;
  std::size_t bytes_;
  std::size_t capacity_;
};

/// The producer's side: room(), begin(), construct the value, then commit() or abort().
///
/// Threads: one may write while one other reads.
/// Progress: wait-free; plain loads and stores only.
template <class T>
class CellWriter : public CellCursor<T> {
  using Base = CellCursor<T>;
  using Base::ack_, Base::capacity_, Base::cell_, Base::slot_, Base::stop_;
  using typename Base::Layout;

 public:
  CellWriter(const Layout& layout, std::byte* memory)
      : Base{layout, memory},
        ahead_{
            std::min(prefetch_distance,
                     (std::max(layout.count - layout.needed, std::size_t{2}) - 2) * cache_line)} {}

  Status room() {
    if (slot_ == stop_) [[unlikely]] {
      if (spare_ == 0) [[unlikely]] {
        if (const Status status = refresh(); status != Status::ok) {
          return status;
        }
      }
      extend();
    }
    return Status::ok;
  }

  /// Free slots, as of the last look at the ack counter.
  std::size_t known_room() const { return spare_ + this->values_until(stop_); }

  /// Looks at the ack counter again.
  [[gnu::noinline]] Status refresh() {
    // Acquire: pairs with acknowledge(), so the reader is done with the slots it freed.
    const std::uint64_t acked = ack_->load(std::memory_order_acquire);
    // Negative if the reader has moved on from the end of a cell, and the writer has not.
    const std::int64_t behind =
        static_cast<std::int64_t>(this->counter() - (acked & ~phase::busy)) / 2;
    // Both places, in bytes from the first slot of a cell that is before either.
    const std::size_t own =
        this->bytes_ + cache_line + static_cast<std::size_t>(slot_ - cell_) - Layout::first;
    spare_ = capacity_ - (values_in(own) - values_in(own - static_cast<std::size_t>(behind)));
    stop_ = slot_;
    if (spare_ != 0) {
      return Status::ok;
    }
    return (acked & phase::busy) != 0 ? Status::full_consumer_reading : Status::full;
  }

  std::byte* begin() {
    std::byte* const place = slot_;
    update(cell_, this->counter() + phase::busy);
    return place;
  }

  void commit() { update(cell_, this->step()); }
  void abort() { update(cell_, this->counter()); }

  /// Sends a plain value, for which there is room. That is too quick to be seen half-done.
  void put(const T& value) {
    std::byte* const cell = cell_;
    std::byte* const place = slot_;
    const std::uint64_t next = this->step();
    plain_copy(place, &value, sizeof(T));
    update(cell, next);
  }

  /// Sends as many plain values as fit. A reader finds the first only when all are there, and so
  /// does not follow line by line.
  std::size_t put_run(std::span<const T> values) {
    if (known_room() < values.size()) {
      refresh();
    }
    const std::size_t taken = std::min(values.size(), known_room());
    if (taken == 0 || room() != Status::ok) {
      return 0;
    }
    std::byte* const first = cell_;
    CellWriter rest = *this;  // A copy, which the compiler can keep in registers.
    for (std::size_t done = 0;; rest.extend()) {
      const std::size_t part = std::min(taken - done, rest.values_until(rest.stop_));
      Base::copy(rest.slot_, &values[done], part);
      rest.step(part);
      if (rest.cell_ != first) {
        update(rest.cell_, rest.counter());
      }
      if (done += part; done == taken) {
        break;
      }
    }
    *this = rest;
    update(first, this->counter());
    return taken;
  }

 private:
  static constexpr std::size_t values_in(std::size_t bytes) {
    return bytes / cache_line * Layout::slots + bytes % cache_line / sizeof(T);
  }

  static void update(std::byte* cell, std::uint64_t counter) {
    // Release: publishes the values before `counter` to the acquire load in CellReader::look().
    at<Word>(cell)->store(counter, std::memory_order_release);
  }

  /// Spends spare slots on the rest of a cell. It also asks early for a free cell further on, which
  /// the reader has had last.
  void extend() {
    if (this->enter_next_cell() && spare_ >= Layout::slots) [[likely]] {
      prefetch_for_writing<cache_line>(this->cell_after(ahead_));
      spare_ -= Layout::slots;
      stop_ = this->cell_end();
    } else {
      const std::size_t values = std::min(spare_, this->values_until(this->cell_end()));
      spare_ -= values;
      stop_ = slot_ + values * sizeof(T);
    }
  }

  std::size_t ahead_;      ///< How many bytes on it prefetches.
  std::size_t spare_ = 0;  ///< Slots beyond `stop_` that are known to be free.
};

/// The consumer's side: peek(), begin(), read the value, then finish() or abort().
///
/// Threads: one may read while one other writes.
/// Progress: wait-free; plain loads and stores only.
template <class T>
class CellReader : public CellCursor<T> {
  using Base = CellCursor<T>;
  using Base::ack_, Base::capacity_, Base::cell_, Base::slot_, Base::stop_;
  using typename Base::Layout;

 public:
  CellReader(const Layout& layout, std::byte* memory) : Base{layout, memory} {}

  void stop_pacing() { pacer_.disable(); }

  Status peek() {
    if (slot_ != stop_) [[likely]] {
      return Status::ok;
    }
    if (this->enter_next_cell()) {
      pace(cache_line);
    }
    return look();
  }

  std::byte* begin() {
    std::byte* const place = slot_;
    acknowledge(*ack_, this->counter() + phase::busy);
    return place;
  }

  void finish() { acknowledge(*ack_, this->step()); }

  /// Leaves the value that begin() took for the next read.
  void abort() { acknowledge(*ack_, this->counter()); }

  /// Takes the plain value that peek() has found. That is too quick to be seen half-done.
  void get(T& value) {
    Word& ack = *ack_;
    const std::byte* const place = slot_;
    const std::uint64_t next = this->step();
    plain_copy(&value, place, sizeof(T));
    acknowledge(ack, next);
  }

  /// Takes as many plain values as there are, and returns how many.
  std::size_t get_run(std::span<T> values) {
    CellReader rest = *this;  // A copy, which the compiler can keep in registers.
    std::size_t taken = 0;
    while (taken < values.size()) {
      if (rest.enter_next_cell(); rest.look() != Status::ok) {
        break;
      }
      const std::size_t part = std::min(values.size() - taken, rest.values_until(rest.stop_));
      Base::copy(&values[taken], rest.slot_, part);
      rest.step(part);
      taken += part;
    }
    if (taken != 0) {
      const std::uint64_t before = this->counter();
      static_cast<Base&>(*this) = rest;
      acknowledge(*ack_, this->counter());
      pace((this->counter() - before) / 2);
    }
    return taken;
  }

 private:
  // These are the Pacer's period and lead, in bytes.
  static constexpr std::size_t period = 4096;
  static constexpr std::size_t wanted_lead = 4096;

  Status look() {
    // Acquire: pairs with CellWriter::update().
    const std::uint64_t updated = at<Word>(cell_)->load(std::memory_order_acquire);
    const auto ahead = static_cast<std::int64_t>(updated - this->counter());
    if (ahead > std::int64_t{phase::busy}) [[likely]] {
      const std::ptrdiff_t left = this->cell_end() - slot_;
      if (ahead / 2 >= left) [[likely]] {
        stop_ = opaque(this->cell_end());
      } else {
        stop_ = slot_ + ahead / 2;
      }
      return Status::ok;
    }
    return ahead == phase::busy ? Status::empty_producer_inserting : Status::empty;
  }

  /// Call it after passing so many bytes.
  void pace(std::size_t bytes) {
    if (this->counter() / 2 % period < bytes) [[unlikely]] {
      await_lead();
    }
  }

  [[gnu::noinline]] void await_lead() {
    const auto has_values = [&](std::size_t ahead) {
      const Word& updated = *at<Word>(this->cell_after(ahead / Layout::slots * cache_line));
      return is_after(updated.load(std::memory_order_relaxed), this->counter());
    };
    const std::size_t lead = pacer_.await_lead(
        wanted_lead / cache_line * Layout::slots, capacity_, period / cache_line * Layout::slots,
        [&] { return has_values(0); }, has_values);
    // The producer is done with these lines, so they can all be on their way at once.
    for (std::size_t cell = 1; cell < lead / Layout::slots; ++cell) {
      __builtin_prefetch(this->cell_after(cell * cache_line));
    }
  }

  Pacer pacer_;
};

}  // namespace takt::detail
