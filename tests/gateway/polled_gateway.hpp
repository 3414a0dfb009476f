#pragma once

#include <chrono>
#include <functional>
#include <list>
#include <optional>
#include <string>
#include <thread>
#include <utility>

#include <takt/transport/gateway/detail/gateway.hpp>

#include "gateway/numbered_flow.hpp"

namespace takt::test {

/// A node with one peer. Change `spec`, then start it.
struct PolledNode {
  void start() {
    spec.events.note = [this](const std::string& text) { notes += text + '\n'; };
    gateway.emplace(std::move(spec));
  }

  gateway::PeerSpec& peer() { return spec.peers.front(); }
  bool up() const { return gateway->is_up(0); }
  const gateway::LinkCounts& counts() const { return gateway->counts(0); }
  bool has_noted(const std::string& text) const { return notes.find(text) != std::string::npos; }

  gateway::GatewaySpec spec;
  std::string notes;
  std::optional<gateway::Gateway> gateway;
};

/// Gateways on real sockets, all polled by the test's own thread.
class PolledNodes {
 public:
  PolledNode& listener(detail::Endpoint address = {"127.0.0.1", 0}) {
    PolledNode& node = add("b", "a");
    node.spec.listen = std::move(address);
    return node;
  }

  PolledNode& dialler(std::uint16_t port, std::string host = "127.0.0.1") {
    PolledNode& node = add("a", "b");
    node.peer().link.dials = true;
    node.peer().address = {std::move(host), port};
    return node;
  }

  /// False if the condition does not come to hold in time.
  bool run_until(const std::function<bool()>& condition) {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds{150};
    while (!condition()) {
      bool progress = false;
      for (PolledNode& node : nodes_) {
        progress |= node.gateway && node.gateway->poll();
      }
      if (!progress) {
        std::this_thread::sleep_for(std::chrono::microseconds{50});
      }
      if (std::chrono::steady_clock::now() > deadline) {
        return false;
      }
    }
    return true;
  }

 private:
  PolledNode& add(std::string name, std::string peer) {
    PolledNode& node = nodes_.emplace_back();
    node.spec.self = {.system = "rig",
                      .node = std::move(name),
                      .heartbeat = std::chrono::seconds{20},
                      .handshake_time = std::chrono::seconds{60}};
    node.spec.peers.push_back({.link = {.peer = std::move(peer)}});
    return node;
  }

  std::list<PolledNode> nodes_;
};

}  // namespace takt::test
