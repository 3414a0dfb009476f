#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

namespace takt::detail {

/// The folders of a list such as LD_LIBRARY_PATH.
std::vector<std::filesystem::path> folders_in(std::string_view list);

/// Loads a library for good. It and the libraries that it brings along are first read, so that one
/// which is incomplete or would not fit into this process runs no code. Throws std::runtime_error
/// with a clause that gives the cause and the remedy.
///
/// Threads: any.
void load_library(const std::filesystem::path& file);

/// Whether load_library() was the first to load the library of that dlopen() handle.
bool is_loaded_for_a_system(void* library);

}  // namespace takt::detail
