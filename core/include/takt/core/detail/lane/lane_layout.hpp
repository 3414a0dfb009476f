#pragma once

// A lane is a ring, an envelope for each of its slots, and for variable-length messages a ring of
// bytes: Lottermoser's Flexible Ring Buffer, with each length field moved into a slot.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>

#include <takt/core/detail/envelope.hpp>
#include <takt/core/detail/memory.hpp>
#include <takt/core/detail/ring/ring.hpp>
#include <takt/core/detail/shape.hpp>

namespace takt::detail {

/// What a variable-length lane keeps in a slot. `start` counts bytes for ever, padding included.
struct Extent {
  Word start;
  Word length;
};

/// Variable-length messages start at multiples of this.
inline constexpr std::size_t chunk = 16;

struct LaneShape {
  MessageShape message;
  std::size_t capacity = 1;
  std::size_t max_size = 0;
  std::optional<std::size_t> buffer_size;
  WhenFull when_full = WhenFull::reject;
  std::size_t readers = 1;
  std::size_t tags = 0;  ///< Words beside each message, for the pattern's own use.
};

inline LaneShape lane_shape(const ChannelShape& channel) {
  return {.message = channel.message,
          .capacity = channel.capacity,
          .max_size = channel.max_size,
          .buffer_size = channel.buffer_size,
          .when_full = channel.when_full};
}

/// Where a lane's parts lie in the memory that it is given.
struct LaneLayout {
  /// Throws std::invalid_argument or std::length_error if there can be no such lane.
  LaneLayout(Offsets& offsets, const LaneShape& shape)
      : variable{shape.message.variable},
        when_full{shape.when_full},
        ops{shape.message.ops},
        largest{variable ? shape.max_size : shape.message.size},
        tags{shape.tags},
        first_tag{round_up(variable ? sizeof(Extent) : largest, sizeof(Word))},
        byte_count{variable ? bytes_needed(shape) : 0},
        ring{offsets, shape.capacity, first_tag + tags * sizeof(Word), shape.message.alignment,
             shape.readers},
        envelopes{offsets.add(sizeof(Envelope), shape.capacity)},
        bytes{offsets.add(byte_count)} {
    if (lossy() && ops != nullptr) {
      throw std::invalid_argument{
          "'overwrite' and 'clear' copy a message while it may change, so it cannot own memory"};
    }
  }

  bool lossy() const { return is_lossy(when_full); }

  bool variable;
  WhenFull when_full;
  const ObjectOps* ops;
  std::size_t largest;
  std::size_t tags;
  std::size_t first_tag;  ///< From the start of a slot's value.
  std::size_t byte_count;
  RingLayout ring;
  std::size_t envelopes;
  std::size_t bytes;

 private:
  static std::size_t bytes_needed(const LaneShape& shape) {
    // One more than `capacity`, for the padding where the ring wraps.
    std::size_t size = 0;
    const bool overflows =
        __builtin_mul_overflow(round_up(shape.max_size, chunk), shape.capacity + 1, &size);
    size = shape.buffer_size.value_or(overflows ? SIZE_MAX : size);
    if (std::max(size, shape.max_size) > max_channel_bytes) {
      throw std::length_error{"the channel is larger than any memory"};
    }
    if (size < shape.max_size) {
      throw std::invalid_argument{"buffer_size must be at least max_size"};
    }
    return std::max(round_up(size, chunk), chunk);
  }
};

/// No lane counts this far from zero, so an end that finds such a count starts again from zero.
constexpr bool is_arbitrary(std::uint64_t count) {
  return count >> 63 != 0;
}

/// Times are kept in words so that zeroed memory holds the earliest, and order is preserved.
constexpr std::uint64_t to_word(Time time) {
  return static_cast<std::uint64_t>(time.count()) ^ (std::uint64_t{1} << 63);
}

constexpr Time to_time(std::uint64_t word) {
  return Time{static_cast<std::int64_t>(word ^ (std::uint64_t{1} << 63))};
}

}  // namespace takt::detail
