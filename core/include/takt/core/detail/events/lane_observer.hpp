#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include <takt/core/detail/lane/sources.hpp>
#include <takt/core/detail/wiring.hpp>

namespace takt::detail {

/// Reads lanes as if they were lossy, with ack counters of its own that no writer knows of.
///
/// Progress: wait-free.
class LaneObserver final : public Observer {
 public:
  LaneObserver(std::size_t most_lanes, std::size_t largest)
      : acks_{most_lanes * sizeof(RingAck)}, staging_{largest} {}

  void watch(std::size_t producer, const LaneLayout& layout, std::byte* memory) {
    RingAck& ack = at<RingAck>(acks_.data())[sources_.lanes().size()];
    sources_.add(producer, LaneReader{layout, memory, ack});
  }

  Status next(Held& message) override {
    for (int attempt = 0; attempt < copy_attempts;) {
      if (const Status status = sources_.select(); status != Status::ok) {
        return status;
      }
      LaneReader& lane = sources_.chosen();
      if (!lane.show(message, staging_.data())) {
        ++attempt;
        continue;
      }
      const bool copy = (lane.front().envelope().flags & Envelope::copy) != 0;
      sources_.note_taken(message.info);
      lane.release();
      missed_ += message.info.missed;
      if (!copy) {
        message.info.missed = std::exchange(missed_, 0);
        return Status::ok;
      }
    }
    return Status::empty_producer_inserting;
  }

 private:
  Block acks_;
  Block staging_;
  Sources sources_;
  std::uint64_t missed_ = 0;
};

}  // namespace takt::detail
