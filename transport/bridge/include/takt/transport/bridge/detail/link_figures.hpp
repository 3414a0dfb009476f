#pragma once

#include <array>
#include <cstdint>

#include <takt/core/detail/figure.hpp>

namespace takt::detail::bridge {

/// What every link counts, in the node's memory, so that the figures outlast its process. A bridge
/// that counts more derives from this, and lists the members that it adds in `own_names`.
struct LinkFigures {
  using Count = Figure<std::uint64_t>;

  Count connections;
  Count messages_sent;
  Count messages_received;
  Count unconfirmed;    ///< Taken from their channels, and not yet known to have arrived.
  Count possibly_lost;  ///< An upper bound on those that were on their way when an end died.
  Count discarded;  ///< Messages that the other side has no use for, or that cannot be passed on.

  static constexpr std::array shared_names{"connections", "messages_sent", "messages_received",
                                           "unconfirmed", "possibly_lost", "discarded"};
  static constexpr std::array<const char*, 0> own_names{};

  /// Counts what is unconfirmed as possibly lost, and returns how many messages that is.
  std::uint64_t give_up_unconfirmed() {
    const std::uint64_t left = unconfirmed;
    possibly_lost += left;
    unconfirmed = 0;
    return left;
  }
};

}  // namespace takt::detail::bridge
