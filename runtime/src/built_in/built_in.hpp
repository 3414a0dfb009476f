#pragma once

// The built-in kinds use only what users' components can. The folder lines/ reads and writes files
// for them, and knows nothing of components.

#include <memory>

#include <takt/runtime/component.hpp>

namespace takt::built_in {

std::unique_ptr<Component> make_read_lines(Setup& setup);
std::unique_ptr<Component> make_write_lines(Setup& setup);
std::unique_ptr<Component> make_relay(Setup& setup);
std::unique_ptr<Component> make_ticker(Setup& setup);

}  // namespace takt::built_in
