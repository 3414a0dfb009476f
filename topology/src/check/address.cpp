#include <takt/topology/detail/address.hpp>

#include <arpa/inet.h>
#include <netinet/in.h>

#include <takt/core/detail/text.hpp>

namespace takt::detail {
namespace {

std::optional<in6_addr> ipv6_address(std::string_view host) {
  const std::string without_zone{host.substr(0, host.find('%'))};
  in6_addr address{};
  return ::inet_pton(AF_INET6, without_zone.c_str(), &address) == 1 ? std::optional{address}
                                                                    : std::nullopt;
}

std::optional<in_addr> ipv4_address(std::string_view host) {
  in_addr address{};
  return ::inet_pton(AF_INET, std::string{host}.c_str(), &address) == 1 ? std::optional{address}
                                                                        : std::nullopt;
}

bool is_host_or_ipv4(std::string_view host) {
  if (host.find_first_not_of("0123456789.") == std::string_view::npos) {
    return ipv4_address(host).has_value();
  }
  return host.size() <= 253 && host.find(' ') == std::string_view::npos &&
         folded(host).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789._") ==
             std::string::npos;
}

}  // namespace

Parsed<Endpoint> parse_endpoint(std::string_view text) {
  const char* const fix = R"(write "host:port", such as "10.0.0.2:7400" or "[::1]:7400")";
  const std::size_t colon = text.rfind(':');
  if (colon == std::string_view::npos || text.ends_with(']')) {
    return {{}, quote(text) + " has no port", fix};
  }
  std::string_view host = text.substr(0, colon);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  host = bracketed ? host.substr(1, host.size() - 2) : host;
  if (bracketed ? !ipv6_address(host) : !is_host_or_ipv4(host)) {
    return {{}, quote(host) + " is neither a host name nor an address", fix};
  }
  const auto port = parse_unsigned(text.substr(colon + 1), 1, UINT16_MAX);
  if (!port.value) {
    return {{}, "the port " + port.error, port.fix};
  }
  return {Endpoint{std::string{host}, static_cast<std::uint16_t>(*port.value)}};
}

bool names_loopback(const Endpoint& endpoint) {
  if (const auto address = ipv4_address(endpoint.host)) {
    return ntohl(address->s_addr) >> 24 == IN_LOOPBACKNET;
  }
  if (const auto address = ipv6_address(endpoint.host)) {
    return IN6_IS_ADDR_LOOPBACK(&*address) ||
           (IN6_IS_ADDR_V4MAPPED(&*address) && address->s6_addr[12] == IN_LOOPBACKNET);
  }
  return folded(endpoint.host) == "localhost";
}

}  // namespace takt::detail
