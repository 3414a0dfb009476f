#pragma once

#include <memory>
#include <utility>

#include <takt/core/detail/anycast/anycast_wiring.hpp>
#include <takt/core/detail/blocking/blocking_wiring.hpp>
#include <takt/core/detail/events/addressed_wiring.hpp>
#include <takt/core/detail/pool/pool_sharing.hpp>
#include <takt/core/detail/state/state_wiring.hpp>

namespace takt::detail {

/// Lays out a channel. Throws std::invalid_argument if its options do not go together, and
/// std::length_error if it is larger than any memory.
inline std::unique_ptr<Wiring> make_wiring(ChannelShape shape) {
  if (shape.kind == ChannelKind::state) {
    return std::make_unique<StateWiring>(std::move(shape));
  }
  if (shape.kind == ChannelKind::blocking) {
    return std::make_unique<BlockingWiring>(std::move(shape));
  }
  const bool own_pool = !shape.pool && needs_pool(shape);
  if (own_pool) {
    shape.pool.emplace();
  }
  std::unique_ptr<Wiring> wiring;
  if (shape.delivery == Delivery::anycast &&
      (shape.consumers.size() > 1 || has_distributor(shape))) {
    wiring = std::make_unique<AnycastWiring>(std::move(shape));
  } else {
    wiring = std::make_unique<AddressedWiring>(std::move(shape));
  }
  if (own_pool) {
    add_own_pool(*wiring);
  }
  return wiring;
}

}  // namespace takt::detail
