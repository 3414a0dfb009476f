#include <chrono>
#include <stdexcept>

#include <fmt/format.h>

#include "assembly/binding.hpp"
#include "built_in/built_in.hpp"

namespace takt::detail {
namespace {

/// Its method starts only when its output has room, so it never has to keep a message.
class RelayHandler final : public Handler {
 public:
  explicit RelayHandler(OutputEnd* out) : out_{out} {}

  void prepare(const ChannelShape& shape) override { ops_ = shape.message.ops; }
  bool wants_info() const override { return true; }

  bool handle(const Held& message, bool shared) override {
    const Status status = pass_on(message, shared);
    // Only a state channel's reader can still be in the way. It gives no signal when it is done.
    if (status == Status::full_consumer_reading) {
      trigger->postpone(std::chrono::microseconds{100});
      return true;
    }
    if (status == Status::too_large) {
      throw std::runtime_error{fmt::format(
          "a message of {} bytes is longer than the max_size of its next channel", message.size)};
    }
    if (status != Status::ok) {
      out_->refuse(status, message.size);
    }
    return true;
  }

  MessageTrigger* trigger = nullptr;

 private:
  Status pass_on(const Held& message, bool shared) {
    Sender& sender = out_->end();
    const Marks marks{.stamp =
                          message.info.timed ? std::optional{message.info.stamp} : std::nullopt};
    if (ops_ == nullptr) {
      return sender.send_bytes(message.bytes(), {}, marks);
    }
    std::byte* place = nullptr;
    if (const Status status = sender.claim(message.size, {}, place); status != Status::ok) {
      return status;
    }
    AbortGuard guard{sender};
    const bool copies = shared && ops_->copy != nullptr;
    if (copies) {
      ops_->copy(place, message.data);
    } else {
      ops_->move(place, message.data);
    }
    guard.dismiss();
    const Status status = sender.commit(message.size, marks);
    if (status != Status::ok && !copies) {
      ops_->destroy(message.data);
      ops_->move(message.data, place);
    }
    return status;
  }

  OutputEnd* out_;
  const ObjectOps* ops_ = nullptr;
};

}  // namespace

std::unique_ptr<Component> make_relay(Setup& setup) {
  Binding& binding = Binding::of(setup);
  auto handler = std::make_unique<RelayHandler>(binding.output("out", nullptr));
  RelayHandler& relay = *handler;
  relay.trigger = binding.serve("in", nullptr, std::move(handler));
  return std::make_unique<Component>();
}

}  // namespace takt::detail
