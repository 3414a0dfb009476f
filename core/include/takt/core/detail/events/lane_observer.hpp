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
    while (true) {
      const Status status =
          find_and_copy([this] { return sources_.select(); },
                        [&] { return sources_.chosen().show(message, staging_.data()); });
      if (status != Status::ok) {
        return status;
      }
      LaneReader& lane = sources_.chosen();
      const bool shown_before = (lane.front().envelope().flags & Envelope::copy) != 0;
      sources_.note_taken(message.info);
      lane.release();
      missed_ += message.info.missed;
      if (!shown_before) {
        message.info.missed = std::exchange(missed_, 0);
        return Status::ok;
      }
    }
  }

 private:
  Block acks_;
  Block staging_;
  Sources sources_;
  std::uint64_t missed_ = 0;
};

}  // namespace takt::detail
