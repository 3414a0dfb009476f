#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <takt/core/detail/memory.hpp>
#include <takt/transport/gateway/detail/flow.hpp>
#include <takt/transport/gateway/detail/link_spec.hpp>

#include "link/clock_offset.hpp"
#include "link/outflow.hpp"

namespace takt::detail::gateway {

inline constexpr std::uint32_t unknown_port = UINT32_MAX;

/// How the sender of a flow sees it.
struct SenderView {
  std::size_t window_bytes = 0;  ///< 0 for no limit.
  std::size_t window_records = 0;
  /// This node's index for each of the sender's, or unknown_port.
  std::vector<std::uint32_t> producers;
  std::vector<std::uint32_t> consumers;
};

/// The receiving end of a flow: the bytes that have arrived and that the sink has not taken.
///
/// It grants no more credit than it has room for, so a full sink never holds up the connection. A
/// large payload goes straight to the sink's place for it, and its part of the buffer is left
/// unwritten.
class Inflow {
 public:
  Inflow(Incoming incoming, LinkCounts& counts);

  const FlowSpec& spec() const { return spec_; }

  /// A connection has opened.
  void share(SenderView sender);
  /// Starts the stream again from zero, and returns how many messages that drops.
  std::uint64_t reset();

  /// Room for some of the stream's next `count` bytes. Throws LinkError if they are past the
  /// credit.
  std::span<std::byte> room(std::size_t count);
  /// That many bytes of the room have been filled.
  void arrived(std::size_t count);

  /// Gives whole records to the sink until it is full, and says whether it took any. Throws
  /// LinkError at a record that breaks the rules.
  bool deliver(const ClockOffset& clock);
  /// Call it after deliver(), even if that has thrown.
  void flush() { sink_->flush(); }

  bool credit_changed() const { return credit_ != announced_; }
  /// Whether the sender may soon have to wait, unless it gets credit.
  bool credit_urgent() const;
  Credit announce();

 private:
  Bytes held() const { return {buffer_.data() + begin_, end_ - begin_}; }
  void divert_payload();
  void check(const Record& record) const;
  /// Turns the sender's indices into this node's. False if this node lacks those ports.
  bool translate_ports(Record& record);
  void translate_times(Record& record, const ClockOffset& clock);

  FlowSpec spec_;
  std::unique_ptr<Sink> sink_;
  LinkCounts* counts_;
  std::size_t size_;
  Block buffer_;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  /// The first record's payload, if that lies in the sink. The record then starts the buffer.
  std::span<std::byte> diverted_;
  std::size_t diverted_end_ = 0;
  std::vector<std::uint32_t> to_;

  SenderView sender_;
  Credit credit_;
  Credit announced_;
  bool ended_ = false;
  Time last_remote_stamp_ = Time::min();
  Time last_local_stamp_ = Time::min();
};

}  // namespace takt::detail::gateway
