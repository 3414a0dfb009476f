#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include <takt/transport/nats/detail/client.hpp>

#include "connection.hpp"

namespace takt::detail::nats {

inline constexpr std::size_t longest_instance_name = 200;

/// One channel as this process sees it in NATS: its subjects, and the stream behind them.
struct Topic {
  Connection& connection;
  const Plan& plan;
  const ChannelPlan& channel;
  LocalChannel local;
  std::string instance;
  /// For each consumer, with what earlier lives of this process have counted.
  mutable std::vector<std::uint64_t> lost = local.wiring->counts().lost_on_links;

  bool is_state() const { return channel.shape.kind == ChannelKind::state; }
  /// The local lanes have another `delivery` than the channel.
  Delivery delivery() const { return channel.spec->delivery.value_or(Delivery::broadcast); }
  bool is_shared() const { return delivery() == Delivery::anycast; }
  bool is_addressed() const {
    return delivery() == Delivery::unicast || delivery() == Delivery::multicast;
  }

  /// Null if this process keeps none.
  Wiring* journal(std::size_t number) const;
  /// Whether the component of that local consumer takes no more messages.
  bool has_finished(std::size_t consumer) const;
  /// So many more messages will never reach that consumer's lanes.
  void note_lost(std::size_t consumer, std::uint64_t more) const;

  /// How many messages may be under way at a time.
  std::size_t window() const;

  /// `takt.SYSTEM.CHANNEL`, or for state `$KV.BUCKET`.
  std::string root() const;
  /// The root, and for an addressed channel that consumer of that instance.
  std::string destination(std::size_t consumer, std::string_view of_instance) const;
  /// All that is sent to that consumer of this instance.
  std::string subjects_for(std::size_t consumer) const {
    return destination(consumer, instance) + ".>";
  }
  /// `component/port`
  std::string port_token(std::size_t port) const;
  std::string stream() const;

  /// Makes the stream or bucket unless it exists. False if the server does not answer.
  bool ensure_stream() const;

  /// False, and logged, for a failure that may pass. Throws for one that will not.
  bool succeeded(natsStatus status, jsErrCode code, const char* action) const;
};

}  // namespace takt::detail::nats
