#include <takt/runtime/detail/check_system.hpp>

#include <utility>

#include <takt/topology/detail/check.hpp>

#include "assembly/prepare.hpp"

namespace takt::detail {

CheckedSystem check_system(SystemSpec spec, Diagnostics& diagnostics) {
  Diagnostics repeated;
  CheckedSystem checked{check(spec, repeated)};
  Launch how{.checks_only = true};
  const Prepared prepared = prepare(std::move(spec), {}, how, diagnostics);
  // The prepared plan has all processes merged, so only what the C++ side adds is taken from it.
  const Plan& merged = prepared.assembly->deployment.plan;
  for (std::size_t i = 0; i < merged.channels.size(); ++i) {
    const Wiring* const wiring = prepared.builder->wiring(i);
    checked.plan.channels[i].shape = merged.channels[i].shape;
    checked.channel_bytes.push_back(wiring != nullptr ? wiring->bytes() : 0);
  }
  for (std::size_t i = 0; i < merged.methods.size(); ++i) {
    checked.plan.methods[i].served = merged.methods[i].served;
  }
  return checked;
}

}  // namespace takt::detail
