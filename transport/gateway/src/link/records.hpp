#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <takt/transport/gateway/detail/flow.hpp>

// takt.wire.Record, read and written in place: the generated class would copy each payload.

namespace takt::detail::gateway {

/// The most bytes that a flow's record takes beside its payload.
std::size_t record_overhead(const FlowSpec& spec);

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

}  // namespace takt::detail::gateway
