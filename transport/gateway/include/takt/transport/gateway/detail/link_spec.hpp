#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include <takt/core/time.hpp>
#include <takt/transport/gateway/detail/flow.hpp>

namespace takt::detail::gateway {

inline constexpr std::uint32_t protocol_version = 1;
inline constexpr std::size_t max_frame_size = std::size_t{1} << 20;
/// From the first byte of TCP to the first answered ping.
inline constexpr Duration default_handshake_time = std::chrono::seconds{5};
/// One more, and the oldest is dropped.
inline constexpr std::size_t max_unauthenticated = 32;
/// A link that is silent for this many heartbeats is down.
inline constexpr int silent_heartbeats = 4;

/// Why a node says goodbye.
enum class Parting : std::uint8_t {
  stopped,   ///< It may come back, so messages for it wait.
  finished,  ///< Its consumers are done, so messages for it are discarded and counted.
};

struct LinkCounts {
  bool up = false;
  std::uint64_t connections = 0;
  std::uint64_t restarts = 0;  ///< Of the other node.
  std::uint64_t bytes_sent = 0;
  std::uint64_t bytes_received = 0;
  std::uint64_t messages_sent = 0;
  std::uint64_t messages_received = 0;
  /// An upper bound on the messages that were on their way or unread when the other node died.
  std::uint64_t possibly_lost = 0;
  /// Messages for a node that has finished or lacks the port, or whose stream had ended.
  std::uint64_t discarded = 0;
  Duration clock_offset{0};  ///< The other node's clock minus this one's.
  Duration clock_uncertainty{0};
  Duration round_trip{0};
};

/// A node, as it presents itself to every other.
struct Identity {
  std::string system;
  std::string node;
  Duration heartbeat = std::chrono::milliseconds{500};
  Duration handshake_time = default_handshake_time;
};

struct LinkSpec {
  std::string peer;
  bool dials = false;  ///< Whether this node dials, and not the peer.
  std::vector<Outgoing> sends;
  std::vector<Incoming> receives;
};

/// Called on the gateway's thread.
struct LinkEvents {
  std::function<void(const std::string& peer, bool up)> changed = [](const auto&, bool) {};
  /// A line for the log, safe to print.
  std::function<void(const std::string& text)> note = [](const auto&) {};
};

}  // namespace takt::detail::gateway
