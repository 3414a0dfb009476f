#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include <takt/config/detail/diagnostics.hpp>
#include <takt/topology/detail/deployment.hpp>
#include <takt/transport/recording/detail/mcap_file.hpp>

namespace takt::detail {

struct ReplayChoice {
  std::vector<std::size_t> channels;  ///< Each has a producer on this node.
  std::vector<std::string> notices;
};

/// The channels of those names, or without names those in `file` whose producers have no inputs.
ReplayChoice choose_replayed(const Deployment& deployment, const McapFile& file,
                             const std::vector<std::string>& names, Diagnostics& diagnostics);

/// Puts `host` in the place of the channels' producers on this node. Omits those that have nothing
/// else to feed, and the components that only served them and that the replay does not affect.
void stand_in_for_producers(Deployment& deployment, const std::vector<std::size_t>& channels,
                            std::size_t host);

/// Whether the run would go on, or end for another reason than it should, once all replayed
/// channels have closed.
bool outlives_replay(const Deployment& deployment);

}  // namespace takt::detail
