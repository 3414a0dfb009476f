#pragma once

#include <unistd.h>

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "support/loopback.hpp"

namespace takt::test {

/// The page of metrics at a port on loopback. Empty if nothing listens.
inline std::string scrape_metrics(std::uint16_t port) {
  const detail::Descriptor socket = dial_loopback(port);
  const std::string_view request = "GET /metrics HTTP/1.0\r\n\r\n";
  ::send(socket.get(), request.data(), request.size(), MSG_NOSIGNAL);
  std::string answer;
  std::array<char, 4096> block{};
  for (ssize_t size = 0; (size = ::read(socket.get(), block.data(), block.size())) > 0;) {
    answer.append(block.data(), static_cast<std::size_t>(size));
  }
  const std::size_t head = answer.find("\r\n\r\n");
  return head == std::string::npos ? "" : answer.substr(head + 4);
}

}  // namespace takt::test
