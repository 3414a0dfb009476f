#pragma once

// The component kinds and retry strategies that this program and its libraries have registered.
// Any thread may use them.

#include <optional>
#include <string>
#include <vector>

#include <takt/runtime/component.hpp>
#include <takt/runtime/named_retry.hpp>

namespace takt::detail {

struct Kind {
  ComponentFactory factory;
  bool ambiguous = false;  ///< Two classes claim the name.
};

std::optional<Kind> find_kind(const std::string& name);
std::vector<std::string> kind_names();

std::optional<AnyRetry> find_retry(const std::string& name);
std::vector<std::string> retry_names();

}  // namespace takt::detail
