#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <takt/wire.pb.h>
#include <takt/transport/gateway/detail/link_spec.hpp>

#include "link/inflow.hpp"

namespace takt::detail::gateway {

/// What a node says of itself and its flows to one peer, without a session.
wire::Hello make_hello(const Identity& self, const LinkSpec& link);

/// Throws LinkError unless the speaker is of the same protocol and system, and expects this node.
void check_identity(const Identity& self, const wire::Hello& theirs);

/// A flow that this node receives, and that the peer sends.
struct SharedInflow {
  std::size_t inflow = 0;
  std::uint32_t stream = 0;
  SenderView sender;
};

/// The flows that two nodes both have.
struct Agreement {
  /// For each flow that this node sends, the peer's window in records if it receives the flow.
  std::vector<std::optional<std::size_t>> sends;
  std::vector<SharedInflow> receives;
};

/// Throws LinkError if the nodes share a channel and disagree on what it carries.
Agreement agree(const wire::Hello& ours, const wire::Hello& theirs);

}  // namespace takt::detail::gateway
