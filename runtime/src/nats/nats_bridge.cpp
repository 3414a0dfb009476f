#include "nats/nats_bridge.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include <takt/runtime/system.hpp>
#include <takt/transport/nats/detail/client.hpp>

#include "life/real_time.hpp"

namespace takt::detail {
namespace {

class NatsBridge final : public Bridge {
 public:
  NatsBridge(std::size_t broker, std::size_t process, std::vector<std::size_t> channels)
      : broker_{broker}, process_{process}, channels_{std::move(channels)} {}

  std::size_t edit(Deployment& deployment, Diagnostics& /*diagnostics*/) override {
    nats::keep_openssl_at_exit();  // Before any bridge opens.
    Plan& plan = deployment.plan;
    const std::string broker = plan.brokers[broker_].name;
    const std::size_t host = deployment.add_host(
        "takt.nats." + broker + "." + plan.processes[process_].name, process_, 1);
    for (const std::size_t index : channels_) {
      ChannelPlan& channel = plan.channels[index];
      const bool sends = nats::sends_from(plan, channel, deployment.node());
      channel.shape = nats::shape_on_node(plan, channel, deployment.node());
      std::ranges::fill(
          sends ? deployment.channels[index].consumers : deployment.channels[index].producers,
          host);
    }
    LinkPlan link{.peer = broker, .broker = true, .host = host};
    for (const auto& [name, member] : nats::figures) {
      link.figures.emplace_back(name);
    }
    link_ = deployment.add_link(std::move(link));
    return host;
  }

  void open(BridgeContext& context) override try {
    context_ = &context;
    spawn_thread("takt-nats", nats::start_library).join();
    const Deployment& deployment = context.deployment();
    std::map<std::size_t, nats::LocalChannel> channels;
    for (const std::size_t index : channels_) {
      channels[index] = {&context.wiring(index), deployment.channels[index].type};
    }
    client_.emplace(deployment.plan, broker_, deployment.node(), deployment.instance, channels,
                    nats::Hooks{.wake = [&context] { context.wake(0); },
                                .arm = [&context](End& end) { context.arm(end, 0); },
                                .log = [&context](const std::string& line) { context.log(line); }});
    context.keep_running(client_->has_more_to_send());
  } catch (const std::runtime_error& error) {
    throw RunError{error.what()};
  }

  bool work() override {
    constexpr unsigned rounds_between_reviews = 64;
    const bool progress = client_->work();
    if (++rounds_ % rounds_between_reviews == 0) {
      review();
    }
    return progress;
  }

  Time rest() override {
    const Time due = client_->rest();
    review();
    return due;
  }

  void stop() override { client_->stop(); }
  bool drained() override { return client_->drained(); }

  void close() override {
    if (client_) {
      client_->close(context_->deployment().plan.drain);
      review();
      client_.reset();
    }
  }

 private:
  void review() {
    for (std::size_t i = 0; i < nats::figures.size(); ++i) {
      context_->set_link_figure(link_, i, client_->counts().*nats::figures[i].second);
    }
    context_->set_link_up(link_, client_->up());
    context_->keep_running(client_->has_more_to_send());
  }

  std::size_t broker_;
  std::size_t process_;
  std::vector<std::size_t> channels_;
  std::size_t link_ = 0;
  BridgeContext* context_ = nullptr;
  std::optional<nats::Client> client_;
  unsigned rounds_ = 0;
};

}  // namespace

void add_nats_bridges(const Deployment& deployment, Bridges& bridges) {
  std::map<std::pair<std::size_t, std::size_t>, std::vector<std::size_t>> by_broker_and_process;
  for (std::size_t index = 0; index < deployment.plan.channels.size(); ++index) {
    // Where all nodes run in one process, nothing crosses and no broker is needed.
    if (const ChannelPlan& channel = deployment.plan.channels[index];
        channel.broker != no_index && channel.crosses_nodes) {
      for (const std::size_t process : deployment.participants(index)) {
        by_broker_and_process[{channel.broker, process}].push_back(index);
      }
    }
  }
  for (auto& [place, channels] : by_broker_and_process) {
    bridges.push_back(std::make_unique<NatsBridge>(place.first, place.second, std::move(channels)));
  }
}

}  // namespace takt::detail
