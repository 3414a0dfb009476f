#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include <takt/core/detail/pool/pool_layout.hpp>
#include <takt/core/message_info.hpp>
#include <takt/core/time.hpp>

namespace takt::detail {

/// What travels beside a message. It is written only when some of it is needed.
struct Envelope {
  static constexpr std::uint32_t timed = 1;
  static constexpr std::uint32_t redelivered = 2;
  static constexpr std::uint32_t late = 4;
  static constexpr std::uint32_t copy = 8;  ///< An earlier lane has the same message.
  static constexpr int instance_shift = 8;  ///< The rest of `flags` is the sender's InstanceId.

  static constexpr std::uint32_t flags_for(InstanceId instance) {
    return static_cast<std::uint32_t>(instance) << instance_shift;
  }

  Time sent_at;
  Time stamp;
  Time arrived_at;         ///< On this node. Later than `sent_at` if a bridge brought it.
  std::uint64_t call = 0;  ///< Matches a reply to its request.
  Time deadline = never;   ///< Of a request: its call times out then, and it is dropped.
  /// How many messages were lost before this one on the way to this lane. In the lane it is a
  /// running total, so that the count survives a message that is itself lost there.
  std::uint64_t missed = 0;
  std::uint32_t producer = 0;
  std::uint32_t flags = 0;
};

/// What a state channel or a blocking channel keeps before each message.
struct SizedEnvelope {
  std::uint64_t size = 0;
  Envelope envelope;
};

/// Writes an envelope with `copy(to, from, size)`, and with `missed` in place of its own. It goes
/// field by field: a wide copy would stall until the stores that made `envelope` are done.
template <class Copy>
void write_envelope(Envelope& place, const Envelope& envelope, std::uint64_t missed, Copy copy) {
  const auto put = [&](auto& field, auto value) { copy(&field, &value, sizeof value); };
  put(place.sent_at, envelope.sent_at);
  put(place.stamp, envelope.stamp);
  put(place.arrived_at, envelope.arrived_at);
  put(place.call, envelope.call);
  put(place.deadline, envelope.deadline);
  put(place.missed, missed);
  put(place.producer, envelope.producer);
  put(place.flags, envelope.flags);
}

/// What a sender may say about a message.
struct Marks {
  std::optional<Time> stamp;
  std::optional<Time> sent_at;     ///< For bridges, which pass on the first sender's.
  std::optional<Time> arrived_at;  ///< For bridges, which read the clock once for a burst.
  std::uint64_t call = 0;
  Time deadline = never;     ///< Only with `call`.
  std::uint64_t missed = 0;  ///< For bridges: added to what its consumers have missed.
  bool redelivered = false;
  InstanceId instance = InstanceId::none;
};

/// A message that a consumer holds: in its slot, or in the consumer's own validated copy.
struct Held {
  std::byte* data = nullptr;
  std::size_t size = 0;
  MessageInfo info;
  Time arrived_at;
  std::uint64_t call = 0;
  Time deadline = never;
  Reference reference = no_reference;  ///< If it lies in a pool.

  std::span<const std::byte> bytes() const { return {data, size}; }

  /// Takes everything but the producer, which only some lanes record, from `envelope`.
  void open(const Envelope& envelope) {
    info.timed = (envelope.flags & Envelope::timed) != 0;
    info.redelivered = (envelope.flags & Envelope::redelivered) != 0;
    info.late = (envelope.flags & Envelope::late) != 0;
    info.instance = static_cast<InstanceId>(envelope.flags >> Envelope::instance_shift);
    info.missed = envelope.missed;
    info.sent_at = envelope.sent_at;
    info.stamp = envelope.stamp;
    arrived_at = envelope.arrived_at;
    call = envelope.call;
    deadline = envelope.deadline;
  }

  Envelope envelope() const {
    return {.sent_at = info.sent_at,
            .stamp = info.stamp,
            .arrived_at = arrived_at,
            .call = call,
            .deadline = deadline,
            .missed = info.missed,
            .producer = static_cast<std::uint32_t>(info.producer),
            .flags = (info.timed ? Envelope::timed : 0) | (info.late ? Envelope::late : 0) |
                     (info.redelivered ? Envelope::redelivered : 0) |
                     Envelope::flags_for(info.instance)};
  }
};

}  // namespace takt::detail
