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
    Status status = pass_on(message, shared);
    // Only a state channel's reader can still be in the way, and not for long.
    while (status == Status::full_consumer_reading) {
      std::this_thread::yield();
      status = pass_on(message, true);
    }
    if (status == Status::too_large) {
      throw std::runtime_error{fmt::format(
          "a message of {} bytes is longer than the max_size of its next channel", message.size)};
    }
    if (status != Status::ok) {
      out_->refuse(status);
    }
    return true;
  }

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
    if (shared && ops_->copy != nullptr) {
      ops_->copy(place, message.data);
    } else {
      ops_->move(place, message.data);
    }
    guard.dismiss();
    return sender.commit(message.size, marks);
  }

  OutputEnd* out_;
  const ObjectOps* ops_ = nullptr;
};

}  // namespace

std::unique_ptr<Component> make_relay(Setup& setup) {
  Binding& binding = Binding::of(setup);
  binding.serve("in", nullptr, std::make_unique<RelayHandler>(binding.output("out", nullptr)));
  return std::make_unique<Component>();
}

}  // namespace takt::detail
