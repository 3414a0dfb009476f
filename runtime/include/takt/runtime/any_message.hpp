#pragma once

// Messages of any type, for components that pass them on or print them.

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include <takt/message/detail/json.hpp>
#include <takt/runtime/detail/handler.hpp>
#include <takt/runtime/ports.hpp>

namespace takt {

namespace detail {

class MessageTrigger;

/// What the messages of one input have in common, if its method takes any type.
class AnyHandler : public Handler {
 public:
  const MessageType* type = nullptr;  ///< It is null only on an input that is not wired.
  std::optional<JsonPrinter> printer;
  MessageTrigger* trigger = nullptr;
};

}  // namespace detail

/// A message of whatever type the system file gives its input, even one that owns memory. It lies
/// in its slot, and is valid until the method returns.
class AnyMessage {
 public:
  AnyMessage(const detail::AnyHandler& input, const detail::Held& held, bool shared)
      : input_{&input}, held_{&held}, shared_{shared} {}
  AnyMessage(const AnyMessage&) = delete;
  AnyMessage& operator=(const AnyMessage&) = delete;
  ~AnyMessage() = default;

  /// Throws std::logic_error unless the type is portable.
  std::span<const std::byte> bytes() const {
    if (!input_->type->portable) [[unlikely]] {
      refuse_bytes();
    }
    return held_->bytes();
  }

  /// Appends the message as one line of JSON, without a newline. If it is no valid message of its
  /// type, this appends nothing and returns false, and the input counts it as unreadable.
  bool append_json(std::string& out) const;

 private:
  friend Output<AnyMessage>;
  template <class T, class Function>
  friend class detail::MessageHandler;

  [[noreturn]] void refuse_bytes() const;

  const detail::AnyHandler* input_;
  const detail::Held* held_;
  bool shared_;
  mutable bool readable_ = true;
};

/// An output of whatever type the system file gives it, which passes on the messages of inputs of
/// that type with their stamps. A message of another type throws std::invalid_argument.
template <>
class Output<AnyMessage> {
 public:
  /// A placeholder, to be assigned to.
  Output() : Output{detail::OutputPort::unbound()} {}
  explicit Output(detail::OutputPort& port) : port_{&port} {}

  /// Sends a copy, as a typed output does. Throws std::invalid_argument if the type has no copies.
  Status send(const AnyMessage& message) { return copy(message, {}); }
  Status send_to(const ConsumerSet& to, const AnyMessage& message) { return copy(message, {&to}); }

  /// Moves the message on, as the last thing that its method does with it. If there is no room, it
  /// stays in its input, and the method runs on it again 100 microseconds later. Since it must not
  /// be lost, one that is over the channel's `max_size` throws std::runtime_error.
  Status forward(AnyMessage& message);

  // These do what a typed output's do.
  ConsumerSet consumer(std::string_view name) const { return port_->consumer(name); }
  bool has_room(std::size_t messages = 1) { return port_->end().has_room(messages); }
  void advance(Time time) { port_->end().advance(time); }
  void close() { port_->end().close(); }

 private:
  Status copy(const AnyMessage& message, detail::Address to);
  Status put(const AnyMessage& message, detail::Address to, bool moves);

  detail::OutputPort* port_;
};

namespace detail {

template <class Function>
class MessageHandler<AnyMessage, Function> final : public AnyHandler {
  static_assert(Takes<Function, AnyMessage&>,
                "this method takes (AnyMessage&) or (AnyMessage&, const MessageInfo&)");

 public:
  explicit MessageHandler(Function function) : function_{std::move(function)} {}

  bool handle(const Held& held, bool shared) override {
    AnyMessage message{*this, held, shared};
    call_method(function_, message, held.info);
    return message.readable_;
  }

  bool wants_info() const override { return !std::is_invocable_v<Function&, AnyMessage&>; }

 private:
  Function function_;
};

}  // namespace detail
}  // namespace takt
