#pragma once

// Keeps code that was built for another binary interface of Takt from running with this one.

#include <optional>
#include <string>

#include "assembly/elf_file.hpp"

namespace takt::detail {

/// If the file was built for another interface, the rest of a sentence that starts with its name.
std::optional<std::string> interface_mismatch(const ElfFile& file);

/// The same as a whole sentence, for the program and every library that it has loaded.
std::optional<std::string> loaded_interface_mismatch();

}  // namespace takt::detail
