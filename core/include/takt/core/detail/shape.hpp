#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include <takt/core/policies.hpp>
#include <takt/core/time.hpp>

namespace takt::detail {

/// How to handle an object that is not just its bytes. Such objects stay in one process.
struct ObjectOps {
  void (*copy)(void* to, const void* from);  ///< Constructs. Null for a move-only type.
  void (*move)(void* to, void* from);        ///< Constructs.
  void (*destroy)(void* object);
};

/// What lanes need to know of a message type.
struct MessageShape {
  bool variable = false;  ///< A run of up to `max_size` bytes, not an object.
  std::size_t size = 0;
  std::size_t alignment = 1;
  const ObjectOps* ops = nullptr;  ///< Null if the message is trivially copyable.
};

inline bool is_move_only(const MessageShape& message) {
  return message.ops != nullptr && message.ops->copy == nullptr;
}

/// Ends the life of a message, unless it is nothing but its bytes.
inline void destroy_message(const ObjectOps* ops, std::byte* message) {
  if (ops != nullptr) {
    ops->destroy(message);
  }
}

struct ConsumerShape {
  /// A consumer with a policy of its own gets its own lanes.
  std::optional<WhenFull> when_full;
  /// A bridge stands in for it. No message goes from a remote producer to a remote consumer.
  bool remote = false;
  /// The remote consumer whose lanes take this one's messages, once for both. It has no end.
  std::optional<std::size_t> carried_by;
};

/// Everything that decides a channel's layout and rules. Equal shapes give equal layouts.
struct ChannelShape {
  MessageShape message;
  std::size_t producers = 1;
  std::vector<ConsumerShape> consumers = std::vector<ConsumerShape>(1);
  std::vector<bool> remote_producers;  ///< Empty if there are none.

  ChannelKind kind = ChannelKind::events;
  Delivery delivery = Delivery::broadcast;
  Order order = Order::round_robin;
  Duration reorder_window = forever;
  std::size_t capacity = 256;
  /// Anycast goes through a distributor if this is set or there are several producers.
  std::optional<std::size_t> prefetch;
  std::size_t max_size = 4096;
  /// Bytes per variable-length lane. If absent, `capacity` messages of `max_size` always fit.
  std::optional<std::size_t> buffer_size;
  WhenFull when_full = WhenFull::reject;
  Realtime realtime = Realtime::both;
  OnRestart on_restart = OnRestart::resume;
  Duration release_after{0};
  Duration expire_after = forever;
  /// Every message carries its times from the start, even if no rule above needs them.
  bool timed = false;
  /// Consumers signal room, even if no policy above is `wait`.
  bool signal_room = false;
  /// Messages may carry deadlines of their own, as the requests of a service do.
  bool deadlines = false;
  /// Its messages make sense only in their process, so a restart wipes it.
  bool process_bound = false;
};

inline constexpr std::size_t default_prefetch = 4;

/// The most bytes that one message takes.
inline std::size_t largest_message(const ChannelShape& shape) {
  return shape.message.variable ? shape.max_size : shape.message.size;
}

inline bool is_remote_producer(const ChannelShape& shape, std::size_t producer) {
  return producer < shape.remote_producers.size() && shape.remote_producers[producer];
}

/// Whether messages go from `producer` to an end made for `consumer`.
inline bool reaches(const ChannelShape& shape, std::size_t producer, std::size_t consumer) {
  const ConsumerShape& to = shape.consumers[consumer];
  return !to.carried_by && !(to.remote && is_remote_producer(shape, producer));
}

inline bool has_distributor(const ChannelShape& shape) {
  return shape.kind == ChannelKind::events && shape.delivery == Delivery::anycast &&
         (shape.prefetch || (shape.producers > 1 && shape.consumers.size() > 1));
}

/// Whether a producer may sleep until a consumer makes room.
inline bool signals_room(const ChannelShape& shape) {
  bool waits = shape.signal_room;
  for (const ConsumerShape& consumer : shape.consumers) {
    waits = waits || consumer.when_full.value_or(shape.when_full) == WhenFull::wait;
  }
  return waits;
}

inline bool needs_times(const ChannelShape& shape) {
  return shape.timed || shape.kind == ChannelKind::state || shape.order == Order::timestamp ||
         shape.release_after > Duration::zero() || shape.expire_after != forever;
}

}  // namespace takt::detail
