#pragma once

#include <takt/config/detail/diagnostics.hpp>
#include <takt/config/spec.hpp>
#include <takt/message/detail/module.hpp>
#include <takt/transport/bridge/detail/bridge.hpp>

namespace takt::detail {

/// A kind of bridge that a system file can ask for. Takt's own are in a table in
/// src/bridge_module.cpp. Any other is a static object in a program or in one of the file's
/// `libraries`, and a channel asks for it with `via: NAME`.
///
/// Threads: systems that load at the same time share the object.
class BridgeModule : public Module {
 public:
  /// Reports the mistakes in the file that only this bridge knows of, and fills in what it reads
  /// from the file. The plan may have other mistakes already.
  virtual void check(Plan& /*plan*/, Diagnostics& /*diagnostics*/) const {}

  /// The bridges for a file without mistakes: the same ones in every process of a node.
  virtual Bridges bridges(const Deployment& deployment) const = 0;

 protected:
  using Module::Module;
};

/// Applies the rules of check(), and then those of each module that the file asks for. It loads
/// those modules, and reports a missing one at the line that needs it.
Plan check_file(SystemSpec spec, Diagnostics& diagnostics);

/// The bridges of those modules, once check_file() has found no mistake.
Bridges file_bridges(const Deployment& deployment);

}  // namespace takt::detail
