#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include <takt/core/detail/wiring.hpp>
#include <takt/transport/gateway/detail/flow.hpp>
#include <takt/transport/gateway/detail/routes.hpp>

namespace takt::detail::gateway {

/// The local end of a producer on another node. Under unicast several flows feed it, and what it
/// promises is the least that they do.
struct StandIn {
  std::unique_ptr<Sender> sender;
  std::vector<Time> promises;  ///< One for each flow: `never` once that has ended.
};

/// What the flows into one channel share.
struct Arrivals {
  explicit Arrivals(const ChannelShape& shape)
      : stand_ins(shape.producers), lost(shape.consumers.size()) {}

  std::vector<StandIn> stand_ins;   ///< For each producer.
  std::vector<std::uint64_t> lost;  ///< For each consumer, the sum over its flows.
};

/// Puts a route's messages into local lanes, in the place of its producers.
class LaneSink final : public Sink {
 public:
  /// `arrivals` outlives this.
  LaneSink(Wiring& wiring, const Route& route, Arrivals& arrivals);

  Result offer(const Record& record) override;
  void flush() override;

  /// The end to arm before sleeping, if the last message found no room.
  Sender* blocked() const { return blocked_; }
  bool ended() const { return producers_.front()->promises[flow_] == never; }

 private:
  Address address(const Record& record);
  void promise(Time time);
  /// The flow has lost at least `total` messages since this node's memory was made.
  void note_lost(std::uint64_t total);

  Wiring* wiring_;
  Arrivals* arrivals_;
  std::vector<std::size_t> losers_;  ///< The consumers for whom a lost message counts.
  std::uint64_t arrived_ = 0;
  std::uint64_t lost_ = 0;
  std::vector<StandIn*> producers_;
  std::size_t flow_ = 0;
  Delivery delivery_;
  std::vector<ConsumerSet> consumers_;
  ConsumerSet addressees_;
  Sender* blocked_ = nullptr;

  // The burst that consumers have not been told of.
  std::optional<Time> arrived_at_;
  std::size_t burst_bytes_ = 0;
};

}  // namespace takt::detail::gateway
