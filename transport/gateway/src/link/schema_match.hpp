#pragma once

#include <optional>
#include <string>

namespace takt::detail::gateway {

/// Compares two versions of the protobuf message `name`, each a FileDescriptorSet. If one would
/// misread what the other writes, the result says where.
std::optional<std::string> schema_conflict(const std::string& name, const std::string& ours,
                                           const std::string& theirs);

}  // namespace takt::detail::gateway
