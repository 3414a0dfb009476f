#include <takt/runtime/setup.hpp>

#include "built_in/built_in.hpp"

namespace takt::built_in {

std::unique_ptr<Component> make_relay(Setup& setup) {
  // Asking for the MessageInfo makes producers put on the stamps that are to be passed on.
  setup.on_message<AnyMessage>(
      "in", [out = setup.output<AnyMessage>("out")](
                AnyMessage& message, const MessageInfo&) mutable { out.forward(message); });
  return std::make_unique<Component>();
}

}  // namespace takt::built_in
