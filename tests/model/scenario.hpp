#pragma once

#include <gtest/gtest.h>

#include <cstddef>
#include <vector>

#include <takt/core/detail/shape.hpp>

#include "model/engine/model.hpp"

namespace takt::model {

/// What happens to the first producer or the first consumer.
enum class Fate {
  lives,
  leaves,    ///< A consumer: it leaves after some messages.
  rejoins,   ///< A consumer: it leaves and a successor starts, twice.
  dies,      ///< A consumer: it dies at any of its writes, and a peer cleans up after it.
  restarts,  ///< It dies at any of its writes, a peer cleans up, and a successor starts.
};

/// A whole channel, as make_wiring() lays it out, with a thread for each end. Every producer sends
/// its messages and closes, and every consumer receives until the channel is closed.
struct Scenario {
  /// Its `message` says only whether lengths vary. If so, they are 16 and 32 bytes in turn.
  detail::ChannelShape shape;
  unsigned messages = 2;  ///< From each producer.
  /// Ends sleep without a deadline where they would poll, so a lost wake-up is a deadlock.
  bool sleeps = false;
  /// Producers close only once every message has been taken, so closing wakes nobody in time.
  bool closes_late = false;
  bool observed = false;  ///< One more thread observes.
  Fate producer = Fate::lives;
  Fate consumer = Fate::lives;
  unsigned writes_to_live = 40;  ///< An end that dies does so before one of so many writes.
};

/// Whether no message is torn, lost, repeated or out of order, beyond what the shape allows.
testing::AssertionResult delivers(const Scenario& scenario, Search search);

inline std::vector<detail::ConsumerShape> consumers(std::size_t count) {
  return std::vector<detail::ConsumerShape>(count);
}

}  // namespace takt::model
