#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <takt/core/consumer.hpp>
#include <takt/core/producer.hpp>
#include <takt/runtime/detail/port.hpp>

namespace takt {

class WaitSet;

/// An output port. Producer has its operations. It is valid while its System lives.
template <class T>
class Output : public Producer<T, detail::OutputLink> {
 public:
  /// A placeholder, to be assigned to.
  Output() : Output{detail::OutputPort::unbound()} {}
  explicit Output(detail::OutputPort& port) : Producer<T, detail::OutputLink>{{&port}} {}

  /// The consumer `component.port`, for send_to(). Look it up once, during set-up: it throws
  /// ConfigError if this output does not reach that port.
  ConsumerSet consumer(std::string_view name) const { return this->link().port->consumer(name); }
};

/// An input port. Consumer has its operations. It is valid while its System lives.
template <class T>
class Input : public Consumer<T, void, detail::InputLink> {
 public:
  /// A placeholder, to be assigned to.
  Input() : Input{detail::InputPort::unbound()} {}
  explicit Input(detail::InputPort& port) : Consumer<T, void, detail::InputLink>{{&port}} {}

  /// Each `component.port`, in the order that MessageInfo::producer counts.
  const std::vector<std::string>& producers() const { return this->link().port->producers(); }

 private:
  friend WaitSet;
};

}  // namespace takt
