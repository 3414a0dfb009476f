#include <fcntl.h>

#include <algorithm>
#include <map>
#include <optional>
#include <system_error>
#include <utility>

#include <takt/transport/bridge/detail/bridge_module.hpp>
#include <takt/transport/bridge/detail/closed_on_fork.hpp>
#include <takt/transport/bridge/detail/signals_blocked.hpp>
#include <takt/transport/nats/detail/client.hpp>

#include "rules.hpp"

namespace takt::detail {
namespace {

/// Whether the node's memory can outlast the process: a supervisor or another process keeps it.
bool may_have_successor(const Plan& plan, std::size_t process) {
  return plan.processes[process].restart != Restart::never ||
         std::ranges::any_of(plan.components, [&](const ComponentPlan& component) {
           return component.process != process &&
                  plan.processes[component.process].node == plan.processes[process].node;
         });
}

/// Adds a hidden state channel of `size` bytes, which only `host` writes and reads.
std::size_t add_journal(Deployment& deployment, std::size_t host, std::size_t channel,
                        std::size_t number, std::size_t size) {
  const ChannelPlan& original = deployment.plan.channels[channel];
  ChannelPlan journal{.name = "takt/journal/" + original.name + "/" + std::to_string(number),
                      .at = original.at,
                      .spec = original.spec,
                      .type = "bytes",
                      .shape = {.kind = ChannelKind::state, .max_size = size}};
  journal.producers = {deployment.add_port(host, journal.name, Direction::output)};
  journal.consumers = {deployment.add_port(host, journal.name, Direction::input)};
  return deployment.add_channel(std::move(journal), find_message_type("bytes"));
}

class NatsBridge final : public Bridge {
 public:
  NatsBridge(std::size_t broker, std::size_t process, std::vector<std::size_t> channels)
      : broker_{broker}, process_{process}, channels_{std::move(channels)} {}

  /// A client that has failed is still here, and writes to its socket once more as it goes.
  ~NatsBridge() override {
    try {
      if (client_) {
        spawn_thread("takt-nats", [this] { client_.reset(); }).join();
      }
    } catch (const std::system_error&) {
      client_.reset();
    }
  }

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
      if (!sends && may_have_successor(plan, process_)) {
        for (const auto& [number, size] : nats::journal_sizes(channel)) {
          journals_[index][number] = add_journal(deployment, host, index, number, size);
        }
      }
    }
    link_ = deployment.add_link({.peer = broker,
                                 .broker = true,
                                 .host = host,
                                 .figures = {nats::tally_names.begin(), nats::tally_names.end()}});
    return host;
  }

  void open(BridgeContext& context) override try {
    context_ = &context;
    spawn_thread("takt-nats", nats::start_library).join();
    const Deployment& deployment = context.deployment();
    std::map<std::size_t, nats::LocalChannel> channels;
    for (const std::size_t index : channels_) {
      channels[index] = {&context.wiring(index), deployment.channels[index].type};
      for (const auto& [number, journal] : journals_[index]) {
        channels[index].journals[number] = &context.wiring(journal);
      }
    }
    client_.emplace(deployment.plan, broker_, deployment.node(), deployment.instance, channels,
                    *at<nats::Tally>(context.link_figures(link_)), hooks(context));
    context.keep_running(client_->has_more_to_send());
  } catch (const std::runtime_error& error) {
    throw BridgeError{error.what()};
  }

  /// The thread is this bridge's alone. The client library writes to its socket there, and starts
  /// more threads from there, so none of them may take a signal.
  void start() override {
    sigset_t mask;
    {
      const SignalsBlocked blocked;
      pthread_sigmask(SIG_BLOCK, nullptr, &mask);
    }
    pthread_sigmask(SIG_SETMASK, &mask, nullptr);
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
  nats::Hooks hooks(BridgeContext& context) {
    return {.wake = [&context] { context.wake(0); },
            .arm = [&context](End& end) { context.arm(end, 0); },
            .log = [&context](const std::string& line) { context.log(line); },
            // A program that inherited it would be sent this process's calls after its death.
            .connected =
                [this](int socket) {
                  fcntl(socket, F_SETFD, FD_CLOEXEC);
                  closed_on_fork_.add(socket);
                },
            .has_finished = [&context](std::size_t which) { return context.has_finished(which); },
            .will_restart = [&context] { return context.will_restart(); }};
  }

  void review() {
    context_->set_link_up(link_, client_->up());
    context_->keep_running(client_->has_more_to_send());
  }

  std::size_t broker_;
  std::size_t process_;
  std::vector<std::size_t> channels_;
  std::map<std::size_t, std::map<std::size_t, std::size_t>> journals_;  // By channel and number.
  std::size_t link_ = 0;
  ClosedOnFork closed_on_fork_;
  BridgeContext* context_ = nullptr;
  std::optional<nats::Client> client_;
  unsigned rounds_ = 0;
};

class NatsModule final : public BridgeModule {
 public:
  NatsModule() : BridgeModule{"nats"} {}

  void check(Plan& plan, Diagnostics& diagnostics) const override {
    nats::check_brokers(plan, diagnostics);
  }

  /// One for each broker in each process of this node that has channels over it.
  Bridges bridges(const Deployment& deployment) const override {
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
    Bridges all;
    for (auto& [place, channels] : by_broker_and_process) {
      all.push_back(std::make_unique<NatsBridge>(place.first, place.second, std::move(channels)));
    }
    return all;
  }
};

NatsModule nats_module;

}  // namespace
}  // namespace takt::detail
