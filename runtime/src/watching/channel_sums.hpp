#pragma once

#include <map>
#include <string>
#include <vector>

#include <takt/core/detail/wiring.hpp>
#include <takt/runtime/report.hpp>
#include <takt/transport/shm/detail/catalog.hpp>

namespace takt::detail {

/// Sums each channel's counts over the nodes that can be seen, so that a message counts once
/// wherever it is: in its producer's lane, on a link, or in its consumer's lane.
class ChannelSums {
 public:
  /// One node's part of a channel.
  struct Part {
    DataCatalog::Channel channel;
    Traffic traffic;
  };

  void add(const DataCatalog::Channel& channel, const Wiring& wiring);

  /// Once the run `has_ended`, what is still on a link counts as lost.
  void write_to(Report& report, bool has_ended) const;

 private:
  std::map<std::string, std::vector<Part>> parts_;
};

}  // namespace takt::detail
