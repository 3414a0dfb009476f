#pragma once

// A tap is a hidden channel that shadows another: the same outputs feed it, so it gets just what
// they send, whatever the pattern. Its lanes are its own and deep, and the recorder reads them.

#include <cstddef>

#include <takt/topology/detail/deployment.hpp>

namespace takt::detail {

/// Adds a tap on `channel` that `host` reads, as one of `tap_count`, and returns it.
std::size_t add_tap(Deployment& deployment, std::size_t channel, std::size_t host,
                    std::size_t tap_count);

/// The tap on a channel, or no_index.
std::size_t tap_on(const Deployment& deployment, std::size_t channel);

}  // namespace takt::detail
