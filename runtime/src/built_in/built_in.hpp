#pragma once

#include <memory>

#include <takt/runtime/component.hpp>

namespace takt::detail {

std::unique_ptr<Component> make_read_lines(Setup& setup);
std::unique_ptr<Component> make_write_lines(Setup& setup);
std::unique_ptr<Component> make_relay(Setup& setup);
std::unique_ptr<Component> make_ticker(Setup& setup);

}  // namespace takt::detail
