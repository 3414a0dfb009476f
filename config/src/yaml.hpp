#pragma once

#include <memory>
#include <optional>

#include <takt/config/detail/diagnostics.hpp>
#include <takt/config/value.hpp>

namespace takt::detail {

/// The source's one document. Nothing if its syntax is broken or it is past a limit.
std::optional<Value> parse_yaml(const std::shared_ptr<const SourceText>& source,
                                Diagnostics& diagnostics);

}  // namespace takt::detail
