#include <takt/runtime/detail/bridge.hpp>

namespace takt::detail {

Bridges file_bridges(const Deployment& /*deployment*/) {
  Bridges bridges;
  return bridges;
}

}  // namespace takt::detail
