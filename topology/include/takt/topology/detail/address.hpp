#pragma once

#include <string_view>

#include <takt/config/detail/scalars.hpp>
#include <takt/topology/detail/plan.hpp>

namespace takt::detail {

/// `host:port`, with an IPv6 address in brackets. Nothing is looked up.
Parsed<Endpoint> parse_endpoint(std::string_view text);

/// Whether the host is `localhost` or a loopback address. Nothing is looked up.
bool names_loopback(const Endpoint& endpoint);

}  // namespace takt::detail
