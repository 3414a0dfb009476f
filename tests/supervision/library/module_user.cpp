#include <takt/message/detail/module.hpp>
#include <takt/takt.hpp>

namespace {

/// Asks for a module when it is constructed, as one that needs a codec does. This module needs
/// another in turn.
class ModuleUser : public takt::Component {
 public:
  explicit ModuleUser(takt::Setup& setup) {
    takt::detail::load_module("recording");
    setup.on_time("step", [] {});
  }
};

}  // namespace

TAKT_COMPONENT(ModuleUser, "test/module_user");
