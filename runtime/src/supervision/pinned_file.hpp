#pragma once

#include <string>

#include <takt/core/detail/descriptor.hpp>

namespace takt::detail {

/// A text that changes whenever the file at `path` is replaced, written to or removed.
std::string file_version(const std::string& path);

/// A file in memory that nobody can change. It is none if it cannot be made.
Descriptor sealed_file(const std::string& name, std::string_view bytes);

/// The same with the bytes of the file at `path`, after which it is named.
Descriptor sealed_copy(const std::string& path);

/// Moves this process's private mappings of the file at `path` onto a copy of it, so that writing
/// to the file or cutting it short no longer reaches them. No other thread may write to those
/// mappings meanwhile, unless `skip_writable` is set.
void move_mappings_to_copy(const std::string& path, int copy, bool skip_writable);

/// A path to one of this process's descriptors that other programs can use too, such as a debugger.
std::string descriptor_path(int descriptor);

}  // namespace takt::detail
