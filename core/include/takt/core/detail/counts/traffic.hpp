#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <takt/core/counts.hpp>
#include <takt/core/detail/shape.hpp>

namespace takt::detail {

/// A channel's counts on one node, with what it takes to follow its messages from node to node.
struct Traffic : ChannelCounts {
  /// One producer's messages for one consumer.
  struct Lane {
    std::size_t producer = 0;
    std::uint64_t sent = 0;
    std::uint64_t received = 0;
  };

  std::vector<std::uint64_t> sent_by;  ///< For each producer of events.
  /// For each consumer, where a lane joins it to each producer. Otherwise empty.
  std::vector<std::vector<Lane>> lanes;
  std::vector<std::uint64_t> lost_on_links;  ///< For each consumer.

  /// What `producers`, which are ascending, have sent to anyone.
  std::uint64_t sent_from(std::span<const std::size_t> producers) const {
    std::uint64_t sum = 0;
    for (const std::size_t producer : producers) {
      sum += producer < sent_by.size() ? sent_by[producer] : 0;
    }
    return sum;
  }

  /// What `producers` have sent on the flow that feeds `consumer`. Under multicast and anycast,
  /// that flow feeds the node's other consumers too.
  std::uint64_t sent_towards(std::size_t consumer, std::span<const std::size_t> producers,
                             Delivery delivery) const {
    return lanes.empty() || delivery == Delivery::multicast ? sent_from(producers)
                                                            : sum(&Lane::sent, consumer, producers);
  }

  /// What `consumer` has received from `producers`. Without lanes, these are all that reach it.
  std::uint64_t received_by(std::size_t consumer, std::span<const std::size_t> producers) const {
    return lanes.empty() ? consumers[consumer].received : sum(&Lane::received, consumer, producers);
  }

 private:
  std::uint64_t sum(std::uint64_t Lane::* count, std::size_t consumer,
                    std::span<const std::size_t> producers) const {
    std::uint64_t total = 0;
    for (const Lane& lane : lanes[consumer]) {
      total += std::ranges::binary_search(producers, lane.producer) ? lane.*count : 0;
    }
    return total;
  }
};

}  // namespace takt::detail
