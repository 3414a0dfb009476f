#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <takt/transport/gateway/detail/link_spec.hpp>

namespace takt::test {

namespace gateway = detail::gateway;

/// Both ends of a flow of numbered messages, whose lengths and contents follow from their numbers.
struct NumberedFlow {
  explicit NumberedFlow(std::string channel = "numbers", std::size_t max_size = 64)
      : spec{.channel = std::move(channel),
             .producer = "a.out",
             .type = detail::find_message_type("bytes"),
             .max_size = max_size,
             .window = 256} {}

  void make(std::uint64_t number, std::vector<std::byte>& message) const {
    const std::size_t shorter = varied ? number * 7919 % (spec.max_size - sizeof number + 1) : 0;
    message.assign(spec.max_size - shorter, static_cast<std::byte>(number * 31));
    std::memcpy(message.data(), &number, sizeof number);
  }

  void join(gateway::LinkSpec& sender, gateway::LinkSpec& receiver) {
    sender.sends.push_back(outgoing());
    receiver.receives.push_back(incoming());
  }
  gateway::Outgoing outgoing();
  gateway::Incoming incoming();

  gateway::FlowSpec spec;
  bool varied = true;
  bool in_place = false;  ///< Its source keeps payloads, and its sink has a place for them.

  // The sending node's.
  std::uint64_t offered = 0;
  std::uint64_t taken = 0;
  std::deque<std::vector<std::byte>> kept;
  std::optional<Time> sent_at;
  std::optional<Time> stamp;

  // The receiving node's.
  std::uint64_t room = UINT64_MAX;  ///< The sink is full once it has received so many.
  std::uint64_t received = 0;
  std::uint64_t received_in_place = 0;
  std::uint64_t expected = 0;      ///< One more than the last number received.
  std::uint64_t out_of_order = 0;  ///< Gaps and repeats.
  std::uint64_t damaged = 0;
  std::optional<Time> last_sent_at;
  std::optional<Time> last_stamp;
};

class NumberedSource final : public gateway::Source {
 public:
  explicit NumberedSource(NumberedFlow& flow) : flow_{&flow} {}

  bool peek(gateway::Record& record) override {
    if (flow_->taken == flow_->offered) {
      return false;
    }
    flow_->taken = flow_->spec.state ? flow_->offered - 1 : flow_->taken;
    flow_->make(flow_->taken, message_);
    record = {.sent_at = flow_->sent_at, .stamp = flow_->stamp, .payload = message_};
    return true;
  }
  void pop() override { ++flow_->taken; }
  bool keep() override {
    if (flow_->in_place) {
      flow_->kept.push_back(std::exchange(message_, {}));
    }
    return flow_->in_place;
  }
  void let_go() override {
    std::ranges::fill(flow_->kept.front(), std::byte{0});
    flow_->kept.pop_front();
  }
  bool has_more() override { return flow_->taken < flow_->offered; }
  void repeat() override { flow_->taken = flow_->spec.state ? 0 : flow_->taken; }

 private:
  NumberedFlow* flow_;
  std::vector<std::byte> message_;
};

class NumberedSink final : public gateway::Sink {
 public:
  explicit NumberedSink(NumberedFlow& flow) : flow_{&flow} {}

  std::span<std::byte> payload_place() override {
    place_.assign(flow_->in_place ? flow_->spec.max_size : 0, std::byte{0});
    return place_;
  }

  Result offer(const gateway::Record& record) override {
    if (flow_->received >= flow_->room) {
      return Result::full;
    }
    std::uint64_t number = 0;
    if (record.payload.size() >= sizeof number) {
      std::memcpy(&number, record.payload.data(), sizeof number);
    }
    flow_->make(number, message_);
    const bool whole = record.payload.size() == message_.size() &&
                       std::memcmp(record.payload.data(), message_.data(), message_.size()) == 0;
    flow_->damaged += whole ? 0 : 1;
    flow_->out_of_order += number == flow_->expected ? 0 : 1;
    flow_->expected = number + 1;
    flow_->last_sent_at = record.sent_at;
    flow_->last_stamp = record.stamp;
    ++flow_->received;
    flow_->received_in_place += record.payload.data() == place_.data() ? 1 : 0;
    return Result::taken;
  }

 private:
  std::vector<std::byte> place_;
  NumberedFlow* flow_;
  std::vector<std::byte> message_;
};

inline gateway::Outgoing NumberedFlow::outgoing() {
  return {spec, std::make_unique<NumberedSource>(*this)};
}

inline gateway::Incoming NumberedFlow::incoming() {
  return {spec, std::make_unique<NumberedSink>(*this)};
}

}  // namespace takt::test
