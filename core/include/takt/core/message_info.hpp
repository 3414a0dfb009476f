#pragma once

#include <cstddef>
#include <cstdint>

#include <takt/core/time.hpp>

namespace takt {

/// One copy of a node in a fleet. <takt/topology/instance.hpp> has their names.
enum class InstanceId : std::uint32_t { none };

/// What is known about a received message.
struct MessageInfo {
  /// The sender's place among the channel's producers.
  std::size_t producer = 0;
  /// Whether `sent_at` and `stamp` are set. Producers read the clock only if something needs it: a
  /// rule of the channel, `timed`, a stamp of their own, or a consumer that has asked for times.
  bool timed = false;
  Time sent_at;
  /// The sender's own time for the message; by default `sent_at`.
  Time stamp;
  /// Messages lost to `overwrite`, `clear` or `expire_after` since the one before.
  std::uint64_t missed = 0;
  /// It came too late for its place in timestamp order.
  bool late = false;
  /// A consumer died while handling it, so it may have had its effect already.
  bool redelivered = false;
  /// Over a broker: the copy of the node that sent it.
  InstanceId instance = InstanceId::none;
};

}  // namespace takt
