#include "gateway/gateway_bridge.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <optional>
#include <utility>

#include <takt/transport/gateway/detail/certificates.hpp>

#include "gateway/crossings.hpp"

namespace takt::detail {
namespace {

struct LinkFigure {
  const char* name;
  std::int64_t value;
};

auto link_figures(const gateway::LinkCounts& counts) {
  const auto count = [](std::uint64_t value) { return static_cast<std::int64_t>(value); };
  return std::to_array<LinkFigure>({{"connections", count(counts.connections)},
                                    {"restarts", count(counts.restarts)},
                                    {"messages_sent", count(counts.messages_sent)},
                                    {"messages_received", count(counts.messages_received)},
                                    {"bytes_sent", count(counts.bytes_sent)},
                                    {"bytes_received", count(counts.bytes_received)},
                                    {"possibly_lost", count(counts.possibly_lost)},
                                    {"discarded", count(counts.discarded)},
                                    {"clock_offset_ns", counts.clock_offset.count()},
                                    {"clock_uncertainty_ns", counts.clock_uncertainty.count()},
                                    {"round_trip_ns", counts.round_trip.count()}});
}

class GatewayBridge final : public Bridge, private Waker {
 public:
  std::size_t edit(Deployment& deployment, Diagnostics& /*diagnostics*/) override {
    host_ = crossings_.edit(deployment);
    for (const std::size_t peer : crossings_.peers()) {
      LinkPlan link{.peer = deployment.plan.nodes[peer].name, .host = host_};
      for (const LinkFigure& figure : link_figures({})) {
        link.figures.emplace_back(figure.name);
      }
      links_.push_back(deployment.add_link(std::move(link)));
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
                   .note = [&context](const std::string& text) { context.log(text); }}};
    for (const std::size_t peer : crossings_.peers()) {
      spec.peers.push_back(crossings_.open(context, peer));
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
      if (context_->ending() == Ending::timed && gateway_->counts(i).up &&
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
    publish_figures();
  }

 private:
  void wake() override { gateway_->wake(); }

  void review() {
    publish_figures();
    const bool needed = !crossings_.sources_ended() || !gateway_->drained(gateway::Peers::all) ||
                        std::ranges::any_of(crossings_.clients(), [this](std::size_t process) {
                          return context_->is_process_up(process);
                        });
    if (std::exchange(needed_, needed) != needed) {
      context_->keep_running(needed);
    }
  }

  void publish_figures() {
    for (std::size_t i = 0; i < links_.size(); ++i) {
      const auto figures = link_figures(gateway_->counts(i));
      for (std::size_t figure = 0; figure < figures.size(); ++figure) {
        context_->set_link_figure(links_[i], figure, figures[figure].value);
      }
    }
  }

  void announce(const std::string& peer, bool up) {
    publish_figures();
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
