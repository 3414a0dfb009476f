#include <map>

#include <takt/topology/detail/address.hpp>

#include "check/draft.hpp"

namespace takt::detail {
namespace {

/// Links are checked for each pair of nodes.
constexpr std::size_t most_nodes = 256;

std::optional<Endpoint> node_endpoint(const Draft& draft, const NodeSpec& node, const Name& text) {
  if (!text) {
    return std::nullopt;
  }
  const auto [endpoint, error, fix] = parse_endpoint(*text);
  if (!endpoint) {
    draft.diagnostics.error(text.at, error, fix);
  } else if (!names_loopback(*endpoint) && !node.tls.written() && !node.insecure.faulty() &&
             !node.insecure.value_or(false)) {
    draft.diagnostics.error(
        text.at,
        fmt::format("node {} has no 'tls', and {} is not loopback", quote(*node.name),
                    quote(endpoint->host)),
        "add tls: {ca, cert, key} from 'takt keygen', or insecure: true on a trusted network");
  }
  return endpoint;
}

TlsFiles node_tls(const Draft& draft, const NodeSpec& node) {
  const auto file = [&](const Name& path, const char* key) {
    if (!path.faulty() && path.value_or("").empty()) {
      draft.diagnostics.error(node.tls.at,
                              fmt::format("'tls' of node {} has no '{}'", quote(*node.name), key),
                              "it needs ca, cert and key");
    }
    return draft.spec.directory / path.value_or("");
  };
  if (node.insecure.value_or(false)) {
    draft.diagnostics.error(node.insecure.at, "'insecure' contradicts 'tls'", "remove one of them")
        .note(node.tls.at, "'tls' is set here");
  }
  return {file(node.tls->ca, "ca"), file(node.tls->cert, "cert"), file(node.tls->key, "key")};
}

}  // namespace

void plan_nodes(Draft& draft) {
  std::map<std::pair<std::string, std::uint16_t>, const NodeSpec*> dialled;
  for (const NodeSpec& spec : draft.spec.nodes) {
    if (draft.nodes.size() == most_nodes) {
      draft.diagnostics.error(spec.name.at, fmt::format("more than {} nodes", most_nodes));
      break;
    }
    if (!draft.node_names.add(spec.name, draft.plan.nodes.size())) {
      continue;
    }
    NodePlan node{.name = *spec.name, .at = spec.name.at};
    node.address = node_endpoint(draft, spec, spec.address);
    node.listen = spec.listen ? node_endpoint(draft, spec, spec.listen) : node.address;
    node.tls = spec.tls ? std::optional{node_tls(draft, spec)} : std::nullopt;
    node.insecure = spec.insecure.value_or(false);
    node.heartbeat = draft.positive(spec.heartbeat, "heartbeat").value_or(node.heartbeat);
    if (node.address) {
      const auto [first, fresh] =
          dialled.try_emplace({node.address->host, node.address->port}, &spec);
      if (!fresh) {
        draft.diagnostics
            .error(spec.address.at,
                   fmt::format("nodes {} and {} have the same address", quote(*first->second->name),
                               quote(node.name)),
                   "give each its own port")
            .note(first->second->address.at, "the other is here");
      }
    }
    draft.plan.nodes.push_back(std::move(node));
    draft.nodes.push_back(&spec);
  }
  if (draft.plan.nodes.empty()) {
    draft.plan.nodes.push_back({.name = "local"});
  }
}

}  // namespace takt::detail
