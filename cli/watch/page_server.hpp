#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <thread>

#include <takt/core/detail/descriptor.hpp>
#include <takt/topology/detail/address.hpp>

namespace takt::cli {

/// Serves one page over HTTP from a thread of its own, which waits for no single client.
class PageServer {
 public:
  /// One more closes the oldest.
  static constexpr std::size_t most_connections = 256;

  struct Page {
    std::string path;
    std::string content_type;
    std::function<std::string()> make;  ///< Is called for each request, on the server's thread.
  };

  /// Throws std::runtime_error if it cannot listen there.
  PageServer(const detail::Endpoint& endpoint, Page page);
  PageServer(const PageServer&) = delete;
  PageServer& operator=(const PageServer&) = delete;
  /// Waits only for a page that is being made.
  ~PageServer();

 private:
  struct Client;

  void serve();
  bool attend(Client& client) const;
  std::string answer_to(const std::string& request) const;

  Page page_;
  detail::Descriptor listener_;
  detail::Descriptor stop_;
  std::thread thread_;
};

}  // namespace takt::cli
