#pragma once

#include <cstddef>
#include <cstdint>

namespace takt {

enum class ChannelKind : std::uint8_t {
  events,    ///< Each message once.
  state,     ///< The newest value.
  blocking,  ///< A locked anycast queue, for threads without deadlines.
};

/// Who gets a message.
enum class Delivery : std::uint8_t { broadcast, unicast, multicast, anycast };

/// As an anycast channel's `prefetch`: each consumer takes as many messages at a time as it handles
/// in a few microseconds.
inline constexpr std::size_t auto_prefetch = SIZE_MAX;

/// How a consumer chooses among producers.
enum class Order : std::uint8_t { round_robin, timestamp };

enum class WhenFull : std::uint8_t {
  reject,     ///< The send returns a full status.
  wait,       ///< The same, and consumers wake a producer that waits for room.
  overwrite,  ///< The oldest message is lost.
  clear,      ///< Every queued message is lost.
};

/// The side of a state channel that never retries.
enum class Realtime : std::uint8_t { both, writer, reader };

/// What a restarted process does with messages that are still queued.
enum class OnRestart : std::uint8_t { resume, discard };

constexpr bool is_lossy(WhenFull policy) {
  return policy == WhenFull::overwrite || policy == WhenFull::clear;
}

}  // namespace takt
