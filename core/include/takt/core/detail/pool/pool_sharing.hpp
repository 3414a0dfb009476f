#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include <takt/core/detail/pool/pool_writer.hpp>
#include <takt/core/detail/wiring.hpp>

namespace takt::detail {

/// A channel that uses a pool, and where it lies in the memory that they share.
struct PoolMember {
  Wiring* channel = nullptr;
  std::size_t offset = 0;
};

/// An output that puts messages in a pool.
struct PoolOutput {
  struct End {
    Wiring* channel = nullptr;
    std::size_t producer = 0;
  };

  std::vector<End> ends;  ///< It claims room on all of them before it commits on any.
  /// As PoolWriter takes them. Empty if it only forwards.
  std::vector<const LaneLayout*> lanes;
  bool forwards = false;
};

/// Lays out a pool after its members, and gives each output its slots.
inline void add_pool(Offsets& offsets, std::span<const PoolMember> members,
                     std::vector<PoolOutput> outputs) {
  std::size_t slots = 0;
  for (PoolOutput& output : outputs) {
    const std::size_t first = std::exchange(slots, slots + PoolWriter::slots_for(output.lanes));
    if (slots > max_channel_bytes / largest_message(members.front().channel->shape())) {
      throw std::length_error{"the channel is larger than any memory"};
    }
    const auto writer =
        std::make_shared<PoolWriter>(first, std::move(output.lanes), output.forwards);
    for (const PoolOutput::End& end : output.ends) {
      end.channel->set_pool_writer(end.producer, writer);
    }
  }
  const PoolLayout pool{offsets, slots, largest_message(members.front().channel->shape())};
  for (const PoolMember& member : members) {
    member.channel->set_pool(pool.seen_from(member.offset));
  }
}

/// Gives a channel a pool that no other uses, within its own bytes().
inline void add_own_pool(Wiring& channel) {
  std::vector<PoolOutput> outputs;
  outputs.reserve(channel.shape().producers);
  for (std::size_t producer = 0; producer < channel.shape().producers; ++producer) {
    outputs.push_back({{{&channel, producer}}, channel.lanes_reached_by({&producer, 1})});
  }
  const PoolMember member{&channel, 0};
  add_pool(channel.offsets(), {&member, 1}, std::move(outputs));
}

}  // namespace takt::detail
