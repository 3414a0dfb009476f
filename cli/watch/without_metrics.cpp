// Takes the place of metrics.cpp in a build with TAKT_WITH_METRICS off.

#include "metrics.hpp"
#include "page_server.hpp"

namespace takt::cli {

MetricsServer::MetricsServer(const Arguments& arguments, std::function<Report()> /*report*/) {
  if (arguments.has("--metrics")) {
    throw ConfigError{"this takt was built without --metrics",
                      "install the package takt-runtime, or build with -DTAKT_WITH_METRICS=ON"};
  }
}

MetricsServer::~MetricsServer() = default;

}  // namespace takt::cli
