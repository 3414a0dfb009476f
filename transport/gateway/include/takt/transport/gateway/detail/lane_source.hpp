#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include <takt/core/detail/wiring.hpp>
#include <takt/transport/gateway/detail/flow.hpp>
#include <takt/transport/gateway/detail/routes.hpp>

namespace takt::detail::gateway {

/// Reads a route's messages from local lanes, in the place of its consumers.
class LaneSource final : public Source {
 public:
  LaneSource(Wiring& wiring, Route route);

  bool peek(Record& record) override;
  void pop() override;
  void drop() override;
  void flush() override { receiver_->flush_signals(); }
  bool has_more() override;
  void repeat() override;

  /// The end to arm before sleeping. Null if the flow waits for the link, and not for a message.
  Receiver* starved() const { return starved_ ? receiver_.get() : nullptr; }
  /// Whether the producers have closed, and all that they sent has been taken.
  bool ended() const { return end_said_; }

 private:
  void describe_held(Record& record);
  Status refresh_value();

  Route route_;
  std::unique_ptr<Receiver> receiver_;
  bool state_;
  bool multicast_;
  bool by_timestamp_;

  Record::Kind peeked_ = Record::Kind::message;
  bool starved_ = false;
  bool end_said_ = false;
  Time promised_ = Time::min();
  std::vector<std::uint32_t> to_;
  std::uint64_t taken_;  ///< Events that any life of this gateway has put on the link.
  bool starts_session_ = true;

  // A state's value is copied, so that it can be sent again after its writer has closed.
  Block value_;
  Record last_value_;
  bool has_value_ = false;
  bool value_unsent_ = false;
};

}  // namespace takt::detail::gateway
