#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include <takt/transport/bridge/detail/record.hpp>
#include <takt/transport/bridge/detail/routes.hpp>
#include <takt/transport/bridge/detail/stand_ins.hpp>

namespace takt::detail::bridge {

/// Reads a route's messages from local lanes, in the place of its consumers.
class LaneSource final : public Source {
 public:
  LaneSource(const BridgedChannel& channel, Route route);

  bool peek(Record& record) override;
  void pop() override;
  void drop() override;
  bool keep() override { return !keeps_value_ && receiver_->keep(); }
  void let_go() override { receiver_->let_go(); }
  void flush() override { receiver_->flush_signals(); }
  bool has_more() override;
  void repeat() override;

  /// Its poll() looks for a message and takes nothing.
  Receiver& end() const { return *receiver_; }
  /// The end to arm before sleeping. Null if the flow waits for the link, and not for a message.
  Receiver* starved() const { return starved_ ? receiver_.get() : nullptr; }
  /// Whether the producers have closed, and all that they sent has been taken.
  bool ended() const { return end_said_; }

 private:
  void describe_held(Record& record);
  Status refresh_value();

  Route route_;
  std::unique_ptr<Receiver> receiver_;
  bool keeps_value_;
  bool multicast_;
  bool by_timestamp_;

  Record::Kind peeked_ = Record::Kind::message;
  bool starved_ = false;
  bool end_said_ = false;
  Time promised_ = Time::min();
  std::vector<std::uint32_t> to_;
  std::uint64_t taken_;  ///< Events that any life of this process has put on the link.
  bool starts_session_ = true;

  // Towards a node a state's value is copied, so that it can be sent again after its writer has
  // closed.
  Block value_;
  Record last_value_;
  bool has_value_ = false;
  bool value_unsent_ = false;
};

}  // namespace takt::detail::bridge
