#pragma once

#include <functional>
#include <memory>
#include <string>

#include <takt/runtime/report.hpp>

#include "command.hpp"

namespace takt::cli {

inline Parameter metrics_parameter() {
  return {.name = "--metrics",
          .value = "ADDRESS",
          .help = "Serve Prometheus metrics at http://ADDRESS/metrics, such as 127.0.0.1:9464"};
}

class PageServer;

/// Answers Prometheus for as long as it lives, from a thread of its own.
class MetricsServer {
 public:
  /// Does nothing without `--metrics`. Throws ConfigError if that is not `host:port`, and RunError
  /// if it cannot be bound.
  MetricsServer(const Arguments& arguments, std::function<Report()> report);
  ~MetricsServer();

 private:
  std::unique_ptr<PageServer> server_;
};

}  // namespace takt::cli
