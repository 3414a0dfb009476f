#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include <takt/core/policies.hpp>
#include <takt/message/detail/message_type.hpp>
#include <takt/transport/bridge/detail/record.hpp>

namespace takt::detail::gateway {

using bridge::Bytes;
using bridge::Record;
using bridge::Sink;
using bridge::Source;

/// What the two ends of a link must agree on about one flow.
struct FlowSpec {
  std::string channel;
  std::string producer;  ///< Empty if each record names one of `producers`.
  std::string consumer;  ///< Empty if the flow is for several.
  std::vector<std::string> producers;
  std::vector<std::string> consumers;  ///< Multicast only.
  const MessageType* type = nullptr;
  bool state = false;
  Delivery delivery = Delivery::broadcast;
  std::size_t max_size = 0;  ///< Of a payload.
  std::size_t window = 1;    ///< The most records on their way.
  int priority = 0;
  bool translate_stamps = true;
};

struct Outgoing {
  FlowSpec spec;
  std::unique_ptr<Source> source;
};

struct Incoming {
  FlowSpec spec;
  std::unique_ptr<Sink> sink;
};

}  // namespace takt::detail::gateway
