#pragma once

#include <cstddef>
#include <deque>
#include <vector>

#include <takt/config/detail/diagnostics.hpp>
#include <takt/topology/detail/deployment.hpp>

#include "execution/live_component.hpp"
#include "execution/port_ends.hpp"

namespace takt::detail {

/// A process's components, constructed and compared with the file. They have no lanes yet.
class Assembly {
 public:
  /// Looks up each channel's type. Bridges may then edit the deployment.
  explicit Assembly(Deployment planned);
  Assembly(const Assembly&) = delete;
  Assembly& operator=(const Assembly&) = delete;
  ~Assembly();

  /// Reports whatever the C++ side and the file disagree on. Unless `libraries_loaded`, an unknown
  /// name is not reported, since it may be in the library that is missing.
  void construct(Diagnostics& diagnostics, bool libraries_loaded);

  /// Null for one that is not of this process.
  LiveComponent* live(std::size_t component) const { return by_component_[component]; }
  OutputEnd* output(std::size_t port) const { return outputs_by_port_[port]; }
  InputEnd* input(std::size_t port) const { return inputs_by_port_[port]; }

  Deployment deployment;
  std::deque<OutputEnd> outputs;
  std::deque<InputEnd> inputs;
  std::deque<LiveComponent> components;  ///< All but external components and bridges.

 private:
  void add_ports(const ComponentPlan& component, Diagnostics& diagnostics, bool report_unknown);
  void add_instance(std::size_t component, Diagnostics& diagnostics, bool report_unknown);

  std::vector<LiveComponent*> by_component_;
  std::vector<OutputEnd*> outputs_by_port_;
  std::vector<InputEnd*> inputs_by_port_;
};

}  // namespace takt::detail
