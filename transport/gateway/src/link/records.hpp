#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include <takt/transport/gateway/detail/flow.hpp>

// takt.wire.Record, read and written in place: the generated class would copy each payload.

namespace takt::detail::gateway {

/// The most bytes that a flow's record takes beside its payload.
std::size_t record_overhead(const FlowSpec& spec);

/// A shorter payload is copied from its slot, so that many go in one write.
inline constexpr std::size_t shortest_kept = 16 << 10;

/// How many records of the largest `size` a flow has on their way at most, of its `window`.
std::size_t largest_in_flight(std::size_t size, std::size_t window);

/// The size of the buffer at each end of a flow. It holds at least two of the largest records.
std::size_t window_bytes(const FlowSpec& spec);

/// Writes all that comes before the payload into `buffer`, of record_overhead() bytes, and returns
/// the part that it used.
Bytes write_record_head(const Record& record, std::span<std::byte> buffer);

/// Reads the record at the front of `input` and returns its size, or 0 if it is not all there.
/// `record` then refers to `input` and to `to`. Throws LinkError if it is malformed, or says that
/// it is longer than `limit`.
std::size_t read_record(Bytes input, std::size_t limit, Record& record,
                        std::vector<std::uint32_t>& to);

struct PayloadExtent {
  std::size_t offset = 0;
  std::size_t size = 0;
};

/// Where the payload lies in the record that starts with `head`, if that tells, and if nothing
/// follows the payload.
std::optional<PayloadExtent> find_payload(Bytes head);

}  // namespace takt::detail::gateway
