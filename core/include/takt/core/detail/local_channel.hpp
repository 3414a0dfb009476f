#pragma once

#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include <takt/core/detail/make_wiring.hpp>

namespace takt::detail {

/// A channel on the heap, with all of its ends and a bell for each.
class LocalChannel {
 public:
  explicit LocalChannel(ChannelShape shape, Clock clock = {})
      : senders_(shape.producers), receivers_(shape.consumers.size()) {
    const std::size_t ends = senders_.size() + receivers_.size();
    wiring_ = make_wiring(std::move(shape));
    memory_ = Block{wiring_->bytes() + ends * Bell::bytes(0)};
    for (std::size_t end = 0; end < ends; ++end) {
      bells_.emplace_back(memory_.data() + wiring_->bytes() + end * Bell::bytes(0), 0);
    }
    wiring_->attach(memory_.data(), {.clock = clock, .bells = bells_});
    for (std::size_t producer = 0; producer < senders_.size(); ++producer) {
      make_sender(producer);
    }
    for (std::size_t consumer = 0; consumer < receivers_.size(); ++consumer) {
      make_receiver(consumer);
    }
  }
  LocalChannel(const LocalChannel&) = delete;
  LocalChannel& operator=(const LocalChannel&) = delete;
  ~LocalChannel() { wiring_->destroy_queued(); }

  Wiring& wiring() const { return *wiring_; }
  std::byte* memory() const { return memory_.data(); }

  // These throw std::out_of_range if there is no such end.
  Sender& sender(std::size_t producer) const { return *senders_.at(producer); }
  Receiver& receiver(std::size_t consumer) const { return *receivers_.at(consumer); }

  /// Replaces an end, as a restarted process does.
  void make_sender(std::size_t producer) {
    senders_[producer] = wiring_->sender(producer);
    senders_[producer]->set_bell(producer);
  }
  void make_receiver(std::size_t consumer) {
    receivers_[consumer] = wiring_->receiver(consumer);
    receivers_[consumer]->set_bell(senders_.size() + consumer);
  }

 private:
  Block memory_;
  std::vector<Bell> bells_;
  std::unique_ptr<Wiring> wiring_;
  std::vector<std::unique_ptr<Sender>> senders_;
  std::vector<std::unique_ptr<Receiver>> receivers_;
};

}  // namespace takt::detail
