#include "gateway_bridge.hpp"

#include <algorithm>
#include <chrono>
#include <optional>
#include <utility>

#include <takt/transport/bridge/detail/closed_on_fork.hpp>
#include <takt/transport/gateway/detail/certificates.hpp>

#include "crossings.hpp"

namespace takt::detail {
namespace {

class GatewayBridge final : public Bridge, private Waker {
 public:
  std::size_t edit(Deployment& deployment, Diagnostics& /*diagnostics*/) override {
    host_ = crossings_.edit(deployment);
    for (const std::size_t peer : crossings_.peers()) {
      links_.push_back(deployment.add_link(
          {.peer = deployment.plan.nodes[peer].name,
           .host = host_,
           .figures = {gateway::link_figure_names.begin(), gateway::link_figure_names.end()}}));
    }
    return host_;
  }

  void open(BridgeContext& context) override {
    context_ = &context;
    const Plan& plan = context.deployment().plan;
    const NodePlan& node = plan.nodes[context.deployment().node()];
    if (node.tls) {
      gateway::check_certificate(*node.tls, node.name);
    }
    gateway::GatewaySpec spec{
        .self = {.system = plan.name, .node = node.name, .heartbeat = node.heartbeat},
        .listen = node.listen,
        .tls = node.tls,
        .insecure = node.insecure,
        .spins = plan.threads[plan.components[host_].thread].idle == Idle::spin,
        .events = {.changed = [this](const std::string& peer, bool up) { announce(peer, up); },
                   .note = [&context](const std::string& text) { context.log(text); }},
        .on_connection = [this](int socket) { closed_on_fork_.add(socket); }};
    for (std::size_t i = 0; i < links_.size(); ++i) {
      spec.peers.push_back(crossings_.open(context, crossings_.peers()[i]));
      spec.peers.back().link.counts = at<gateway::LinkCounts>(context.link_figures(links_[i]));
    }
    gateway_.emplace(std::move(spec));
    context.keep_running(true);
  }

  bool work() override {
    constexpr unsigned rounds_between_reviews = 64;
    crossings_.disarm();
    const bool progress = gateway_->poll();
    if (++rounds_ % rounds_between_reviews == 0) {
      review();
    }
    return progress;
  }

  Time rest() override {
    const Time due = crossings_.arm(*context_);
    if (gateway_->poll()) {
      return Time::min();
    }
    review();
    // Nothing rings when another process leaves.
    const Time next_review =
        crossings_.clients().empty() ? never : after(Clock{}.now(), std::chrono::milliseconds{100});
    return std::min({due, gateway_->due(), next_review});
  }

  Waker* waker() override { return this; }
  void sleep(Time deadline) override { gateway_->sleep(deadline); }

  bool drained() override {
    for (std::size_t i = 0; i < links_.size(); ++i) {
      // Under one time limit the nodes end a little apart, and the last messages should arrive.
      if (context_->ending() == Ending::timed && gateway_->is_up(i) &&
          !crossings_.sinks_ended(crossings_.peers()[i])) {
        return false;
      }
    }
    return gateway_->drained(gateway::Peers::present);
  }

  void close() override {
    if (!gateway_) {
      return;
    }
    const Duration patience = context_->deployment().plan.drain;
    // Components may have sent their last words, and closed their outputs, after the drain.
    serve_until(patience, [&] { return gateway_->drained(gateway::Peers::connected); });
    gateway_->leave(context_->ending() == Ending::finished ? gateway::Parting::finished
                                                           : gateway::Parting::stopped);
    serve_until(patience, [&] { return gateway_->gone(); });
    gateway_->hang_up();
  }

 private:
  void wake() override { gateway_->wake(); }

  void review() {
    const bool needed = !crossings_.sources_ended() || !gateway_->drained(gateway::Peers::all) ||
                        std::ranges::any_of(crossings_.clients(), [this](std::size_t process) {
                          return context_->is_process_up(process);
                        });
    if (std::exchange(needed_, needed) != needed) {
      context_->keep_running(needed);
    }
  }

  void announce(const std::string& peer, bool up) {
    for (const std::size_t link : links_) {
      if (context_->deployment().links[link].peer == peer) {
        context_->set_link_up(link, up);
      }
    }
  }

  template <class Done>
  void serve_until(Duration patience, Done done) {
    const Time deadline = after(Clock{}.now(), patience);
    do {
      if (!gateway_->poll() && !done()) {
        gateway_->sleep(std::min(deadline, after(Clock{}.now(), std::chrono::milliseconds{5})));
      }
    } while (!done() && Clock{}.now() < deadline);
  }

  Crossings crossings_;
  ClosedOnFork closed_on_fork_;
  std::size_t host_ = no_index;
  std::vector<std::size_t> links_;  // For each peer.
  BridgeContext* context_ = nullptr;
  std::optional<gateway::Gateway> gateway_;
  unsigned rounds_ = 0;
  bool needed_ = true;
};

}  // namespace

std::unique_ptr<Bridge> make_gateway_bridge() {
  return std::make_unique<GatewayBridge>();
}

}  // namespace takt::detail
