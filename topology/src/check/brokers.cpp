#include <map>

#include <takt/topology/detail/address.hpp>

#include "check/draft.hpp"

namespace takt::detail {
namespace {

constexpr std::size_t smallest_stream = std::size_t{1} << 20;

/// Adds the URL, with its port. True if it asks for TLS.
bool add_broker_url(const Draft& draft, const BrokerSpec& spec, const Name& url,
                    BrokerPlan& broker) {
  const std::string text = url.value_or("");
  const bool secure = text.starts_with("tls://");
  const std::size_t scheme = secure ? 6 : text.starts_with("nats://") ? 7 : 0;
  const std::size_t login = text.rfind('@');
  const std::size_t host = login == std::string::npos ? scheme : login + 1;
  std::string address = text.substr(host, text.size() - host - (text.ends_with('/') ? 1 : 0));
  address += address.find(':') == std::string::npos || address.ends_with(']') ? ":4222" : "";
  const Parsed<Endpoint> parsed = parse_endpoint(address);
  if (url && (!parsed.value || text.find("://", scheme) != std::string::npos)) {
    draft.diagnostics.error(url.at, "this is not the URL of a NATS server",
                            "write nats://host:port or tls://host:port");
  } else if (url && !secure && !names_loopback(*parsed.value) && !spec.tls.written() &&
             !spec.insecure.faulty() && !spec.insecure.value_or(false)) {
    draft.diagnostics.error(url.at,
                            fmt::format("broker {} has no 'tls', and {} is not loopback",
                                        quote(broker.name), quote(parsed.value->host)),
                            "write tls://, add 'tls', or add insecure: true on a trusted network");
  }
  broker.urls.push_back(text.substr(0, host) + address);
  return secure;
}

BrokerPlan plan_broker(const Draft& draft, const BrokerSpec& spec) {
  const auto file = [&](const Name& path) {
    return path ? draft.spec.directory / *path : std::filesystem::path{};
  };
  const auto complain = [&](const Position& at, const char* what, const char* fix = "") {
    draft.diagnostics.error(at, fmt::format("broker {} {}", quote(*spec.name), what), fix);
  };
  BrokerPlan broker{.name = *spec.name,
                    .credentials = file(spec.credentials),
                    .user = spec.user.value_or(""),
                    .password = spec.password.value_or(""),
                    .token = spec.token.value_or("")};
  if (spec.urls.empty()) {
    complain(spec.name.at, "has no 'urls'", R"(add urls: ["nats://127.0.0.1:4222"])");
  }
  for (const Name& url : spec.urls) {
    broker.tls = add_broker_url(draft, spec, url, broker) ? TlsFiles{} : broker.tls;
  }
  if (spec.tls) {
    broker.tls = TlsFiles{file(spec.tls->ca), file(spec.tls->cert), file(spec.tls->key)};
    if (spec.tls->cert.written() != spec.tls->key.written()) {
      complain(spec.tls.at, "needs both 'cert' and 'key', or neither");
    }
  }
  if (spec.user.written() != spec.password.written()) {
    complain(spec.name.at, "needs both 'user' and 'password', or neither");
  } else if (spec.user ? spec.token || spec.credentials : spec.token && spec.credentials) {
    complain(spec.name.at, "has several ways to log in", "keep one of user, token and credentials");
  }
  broker.replicas = draft.in_range(spec.replicas, "replicas", 1, 5).value_or(broker.replicas);
  broker.stream_size = spec.stream_size.value_or(broker.stream_size);
  if (broker.stream_size < smallest_stream) {
    complain(spec.stream_size.at, "needs a 'stream_size' of at least 1MiB");
  }
  return broker;
}

/// Each process has its own connection, which serves all of its node's ends of the channel.
void check_brokered_ends(const Draft& draft, const ChannelPlan& channel) {
  const Plan& plan = draft.plan;
  std::map<std::size_t, std::size_t> first_on_node;
  for (const auto* ports : {&channel.producers, &channel.consumers}) {
    for (const std::size_t port : *ports) {
      const std::size_t first = first_on_node.try_emplace(plan.node_of(port), port).first->second;
      const bool both_sides = plan.ports[first].direction != plan.ports[port].direction;
      if (both_sides || plan.process_of(first) != plan.process_of(port)) {
        draft.diagnostics.error(
            channel.spec->via.at,
            fmt::format("channel {} goes over a broker, so on node {} {}",
                        quote(*channel.spec->name), quote(plan.nodes[plan.node_of(port)].name),
                        both_sides ? "it cannot have both producers and consumers"
                                   : "all of its ends must be in one process"),
            "give the others a channel of their own: an output may feed several");
        return;
      }
    }
  }
}

void check_brokered_options(const Draft& draft, const ChannelPlan& channel) {
  const ChannelSpec& spec = *channel.spec;
  const char* const where = "a channel over a broker";
  if (spec.order == Order::timestamp) {
    draft.refuse(spec.order, "order: timestamp", where);
  }
  draft.refuse(spec.priority, "priority", where);
  const bool calls = channel.carries_calls();
  if (calls || channel.shape.kind == ChannelKind::state) {
    draft.refuse(spec.durable, "durable", calls ? "service calls" : "a state channel");
  }
  if (spec.delivery == Delivery::anycast && spec.on_restart == OnRestart::discard) {
    draft.refuse(spec.on_restart, "on_restart: discard",
                 "anycast over a broker, whose queue all workers share");
  }
}

}  // namespace

void plan_brokers(Draft& draft) {
  NameIndex names{"broker", Dots::allowed, draft.diagnostics};
  for (const BrokerSpec& spec : draft.spec.brokers) {
    if (names.add(spec.name, draft.plan.brokers.size())) {
      draft.plan.brokers.push_back(plan_broker(draft, spec));
    }
    if (spec.name && draft.node_names.find(*spec.name) != no_index) {
      draft.diagnostics.error(spec.name.at, quote(*spec.name) + " names both a broker and a node",
                              "rename one");
    }
  }
  for (ChannelPlan& channel : draft.plan.channels) {
    const std::size_t errors_before = draft.diagnostics.error_count();
    channel.broker = draft.resolve(names, channel.spec->via);
    channel.durable = channel.spec->durable.value_or(channel.durable);
    if (channel.broker != no_index) {
      check_brokered_options(draft, channel);
      if (!draft.lost_nodes && !draft.spec.origin.incomplete) {
        check_brokered_ends(draft, channel);
      }
    } else if (!channel.spec->via.written() && !channel.spec->origin.incomplete) {
      draft.refuse(channel.spec->durable, "durable", "a channel without 'via'");
    }
    channel.sound = channel.sound && draft.diagnostics.error_count() == errors_before;
  }
}

}  // namespace takt::detail
