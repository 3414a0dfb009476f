#pragma once

#include <cstddef>
#include <optional>
#include <stdexcept>
#include <vector>

#include <takt/core/detail/shape.hpp>
#include <takt/core/policies.hpp>
#include <takt/core/time.hpp>

namespace takt {

/// A channel's pattern and rules. Each member means what the key of its name does in a system file.
struct ChannelOptions {
  std::size_t producers = 1;
  std::size_t consumers = 1;
  ChannelKind kind = ChannelKind::events;
  Delivery delivery = Delivery::broadcast;
  Order order = Order::round_robin;
  Duration reorder_window = Duration::max();  ///< Unlimited.
  std::size_t capacity = 256;
  std::optional<std::size_t> prefetch;  ///< A number, or `auto_prefetch`.
  std::size_t max_size = 4096;
  std::optional<std::size_t> buffer_size;
  WhenFull when_full = WhenFull::reject;
  /// For the first consumers, a policy of their own. Such a consumer has its own lanes.
  std::vector<std::optional<WhenFull>> consumer_when_full;
  Realtime realtime = Realtime::both;
  Duration release_after{0};
  Duration expire_after = Duration::max();  ///< Never.
  bool timed = false;                       ///< Every message carries its times.
};

namespace detail {

inline ChannelShape channel_shape(const ChannelOptions& options, MessageShape message) {
  if (options.producers == 0 || options.consumers == 0) {
    throw std::invalid_argument{"a channel needs at least one producer and one consumer"};
  }
  if (options.consumer_when_full.size() > options.consumers) {
    throw std::invalid_argument{"consumer_when_full has more entries than there are consumers"};
  }
  ChannelShape shape{.message = message,
                     .producers = options.producers,
                     .consumers = std::vector<ConsumerShape>(options.consumers),
                     .kind = options.kind,
                     .delivery = options.delivery,
                     .order = options.order,
                     .reorder_window = options.reorder_window,
                     .capacity = options.capacity,
                     .prefetch = options.prefetch,
                     .max_size = options.max_size,
                     .buffer_size = options.buffer_size,
                     .when_full = options.when_full,
                     .realtime = options.realtime,
                     .release_after = options.release_after,
                     .expire_after = options.expire_after,
                     .timed = options.timed};
  for (std::size_t consumer = 0; consumer < options.consumer_when_full.size(); ++consumer) {
    shape.consumers[consumer].when_full = options.consumer_when_full[consumer];
  }
  if (has_distributor(shape) && !options.consumer_when_full.empty()) {
    throw std::invalid_argument{
        "consumers that share a distributor cannot have policies of their own"};
  }
  return shape;
}

}  // namespace detail
}  // namespace takt
