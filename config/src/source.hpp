#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include <takt/config/detail/diagnostics.hpp>

namespace takt::detail {

/// A file's bytes. Of one that is too large, only enough is read to tell.
std::optional<std::string> read_bytes(const std::filesystem::path& file, Diagnostics& diagnostics);

/// Bytes as an editor saved them, to UTF-8 with Unix line ends. Null if they are not text.
std::shared_ptr<const SourceText> decode_source(std::string name, std::string_view bytes,
                                                Diagnostics& diagnostics);

/// Counts lines from the start, so it is for mistakes that end the reading.
Position position_at(const std::shared_ptr<const SourceText>& source, std::size_t offset);

}  // namespace takt::detail
