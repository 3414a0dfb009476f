#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include <takt/core/detail/endpoint.hpp>
#include <takt/core/detail/lane/lane_writer.hpp>
#include <takt/core/detail/pool/pool_writer.hpp>

namespace takt::detail {

/// One of a producer's lanes, as a target of AllOrNone.
struct alignas(separation) ProducerLane {
  LaneWriter writer;
  std::span<const std::size_t> addressees;  ///< The consumers whose messages go there.
  const PoolWriter* pool = nullptr;

  bool is_lossy() const { return writer.layout().lossy(); }

  bool is_addressed(Address to) const {
    return to.set == nullptr ||
           std::ranges::any_of(addressees, [&](std::size_t one) { return to.includes(one); });
  }

  /// Only this producer fills the lane, so room that it has found stays free without a write.
  Status reserve(std::size_t size, Address /*to*/) {
    return is_lossy() ? Status::ok : writer.room(size);
  }

  /// A consumer may be copying any slot of a lossy lane, so no message is constructed there.
  bool lends() const { return !is_lossy(); }

  std::byte* begin(std::size_t size) { return writer.begin(size); }
  std::byte* object() { return writer.ring().value(); }

  void copy_in(const std::byte* message, std::size_t size) {
    writer.copy_in(message, size, pool != nullptr ? pool->reference() : no_reference);
  }

  void abort(bool begun) {
    if (begun) {
      writer.abort();
    }
  }

  /// A lane that carries the messages of several consumers has a bit for each in its tags.
  void write_addressees(const Address& to) {
    for (std::size_t word = 0; word < writer.layout().tags; ++word) {
      std::uint64_t bits = 0;
      for (const std::size_t consumer : addressees) {
        bits |= std::uint64_t{consumer / 64 == word && to.includes(consumer)} << (consumer % 64);
      }
      writer.tag(word).store(bits, std::memory_order_relaxed);
    }
  }
};

}  // namespace takt::detail
