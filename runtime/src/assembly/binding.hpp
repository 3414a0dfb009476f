#pragma once

#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string_view>

#include <takt/runtime/setup.hpp>

#include "assembly/assembly.hpp"
#include "assembly/name_match.hpp"
#include "execution/triggers/continuous_trigger.hpp"
#include "execution/triggers/message_trigger.hpp"

namespace takt::detail {

/// What stands behind a Setup: it joins one component's C++ side to its entry in the file.
class Binding {
 public:
  Binding(Assembly& assembly, LiveComponent& live, Diagnostics& diagnostics);

  void construct(const ComponentFactory& factory);

  // A null type takes any. Each returns null, and reports it, if the file has no such port.
  OutputEnd* output(std::string_view name, const MessageType* type);
  InputEnd* input(std::string_view name, const MessageType* type);

  /// `role` is what the input's channel must be, if it is a service's.
  MessageTrigger* serve(std::string_view name, const MessageType* type,
                        std::unique_ptr<Handler> handler, ChannelRole role = ChannelRole::one_way);
  void serve_any(std::string_view name, std::unique_ptr<AnyHandler> handler);
  void after_burst(std::string_view input, std::function<void()> body);
  void serve_replies(std::string_view name, const MessageType* type, std::unique_ptr<Calls> calls);
  void time(std::string_view name, std::function<void(const Tick&)> body);

  /// A method that is continuous unless the file gives it releases; the result is then null.
  ContinuousTrigger* produce(std::string_view name, std::function<bool()> body);

  const Value* param(std::string_view name, bool required);
  void reject(std::string_view param, std::string_view reason);
  void reject(const PortDescription& port, std::string_view reason);

  std::vector<PortDescription> describe(const std::vector<std::size_t>& ports) const;
  std::vector<std::string> producers(std::string_view input) const;

  const Plan& plan() const { return assembly_->deployment.plan; }
  LiveComponent& live() const { return *live_; }
  Diagnostics& diagnostics() const { return *diagnostics_; }

 private:
  std::size_t port(NameMatch& ports, std::string_view name, const MessageType* type);
  /// Null, and reported, unless the input exists and can trigger a method.
  InputEnd* served_input(std::string_view name, const MessageType* type, ChannelRole role);
  /// no_index, and reported, if the file has no such method.
  std::size_t own_method(std::string_view name);

  template <class SomeTrigger, class... Arguments>
  SomeTrigger* add_trigger(std::size_t method, Arguments&&... arguments);

  void check_polled();

  Assembly* assembly_;
  LiveComponent* live_;
  Diagnostics* diagnostics_;
  NameMatch outputs_{"output", "outputs"};
  NameMatch inputs_{"input", "inputs"};
  NameMatch methods_{"time-triggered method", "methods"};
  NameMatch params_{"parameter", "params"};
  std::set<std::size_t> taken_inputs_;
  std::set<std::size_t> bound_methods_;
  /// By input. It is null for one that the file lacks.
  std::map<std::string, MessageTrigger*, std::less<>> message_triggers_;
  std::set<std::string, std::less<>> absent_params_;
};

}  // namespace takt::detail
