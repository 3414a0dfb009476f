#pragma once

#include <cstddef>
#include <map>
#include <vector>

#include <takt/transport/bridge/detail/bridge.hpp>
#include <takt/transport/gateway/detail/gateway.hpp>
#include <takt/transport/gateway/detail/lane_sink.hpp>
#include <takt/transport/gateway/detail/lane_source.hpp>

namespace takt::detail {

/// The channels that join this node to others, and the gateway's ends on them.
class Crossings {
 public:
  /// Gives those ends to a new host, and returns it, or no_index if there are none.
  std::size_t edit(Deployment& deployment);

  /// The nodes that share a channel with this one.
  const std::vector<std::size_t>& peers() const { return peers_; }
  /// The node's other processes that send or receive through the gateway.
  const std::vector<std::size_t>& clients() const { return clients_; }

  /// Makes the ends for one peer's flows. The result must outlive all later calls.
  gateway::PeerSpec open(BridgeContext& context, std::size_t peer);

  /// Arms each end that waits for a message or for room. Returns when time alone may help.
  Time arm(BridgeContext& context);
  void disarm();

  bool sources_ended() const;
  bool sinks_ended(std::size_t peer) const;

 private:
  void find_channels(const Deployment& deployment);
  std::size_t choose_process(const Deployment& deployment) const;

  std::vector<std::size_t> channels_;
  std::vector<std::size_t> peers_;
  std::vector<std::size_t> clients_;

  std::map<std::size_t, gateway::Arrivals> arrivals_;  // By channel.
  std::vector<gateway::LaneSource*> sources_;
  std::map<std::size_t, std::vector<gateway::LaneSink*>> sinks_;  // By peer.
  std::vector<End*> armed_;
};

}  // namespace takt::detail
