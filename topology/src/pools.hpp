#pragma once

// Which channels share a pool, so that a large message goes from one to another without a copy.

#include <cstddef>
#include <functional>
#include <vector>

#include <takt/core/detail/pool/pool_sharing.hpp>
#include <takt/topology/detail/deployment.hpp>

namespace takt::detail {

using ChannelList = std::vector<std::size_t>;

/// The node's channels, in sets that outputs and relays join. They do not depend on message types,
/// which not every process knows.
std::vector<ChannelList> joined_channels(const Deployment& deployment);

/// Takes the channels that use a pool out of `joined`, and returns those of each pool.
std::vector<ChannelList> take_pools(const Deployment& deployment, ChannelList& joined);

/// The outputs that write in the pool of `channels`.
std::vector<PoolOutput> pool_outputs(const Deployment& deployment, const ChannelList& channels,
                                     const std::function<Wiring*(std::size_t)>& wiring_of);

}  // namespace takt::detail
