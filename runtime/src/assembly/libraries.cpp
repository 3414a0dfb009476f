#include "assembly/libraries.hpp"

#include <dlfcn.h>

#include <cstdlib>
#include <filesystem>
#include <sstream>
#include <string>
#include <vector>

#include <fmt/format.h>

#include <takt/config/detail/text.hpp>

namespace takt::detail {
namespace {

namespace fs = std::filesystem;

std::vector<fs::path> library_folders(const fs::path& beside_file) {
  std::vector<fs::path> folders{beside_file, beside_file / "build"};
  if (const char* list = std::getenv("TAKT_LIBRARY_PATH")) {
    std::istringstream entries{list};
    for (std::string folder; std::getline(entries, folder, ':');) {
      if (!folder.empty()) {
        folders.push_back(fs::absolute(folder));
      }
    }
  }
  if (Dl_info own{}; dladdr(reinterpret_cast<void*>(&load_libraries), &own) != 0) {
    folders.push_back(fs::absolute(own.dli_fname).parent_path());
  }
  return folders;
}

/// A path, or a bare file name for the dynamic linker to search for.
fs::path library_file(const std::string& name, const fs::path& beside_file) {
  if (name.find('/') != std::string::npos) {
    return beside_file / name;
  }
  const bool is_file_name = name.ends_with(".so") || name.find(".so.") != std::string::npos;
  const std::string file = is_file_name ? name : "lib" + name + ".so";
  for (const fs::path& folder : library_folders(beside_file)) {
    for (const std::string& candidate : {file, name + ".so"}) {
      if (std::error_code error; fs::is_regular_file(folder / candidate, error)) {
        return folder / candidate;
      }
    }
  }
  return file;
}

}  // namespace

std::vector<fs::path> library_files(const SystemSpec& spec) {
  const fs::path beside_file = fs::absolute(spec.directory.empty() ? "." : spec.directory);
  std::vector<fs::path> files;
  files.reserve(spec.libraries.size());
  for (const Name& name : spec.libraries) {
    files.push_back(name ? library_file(*name, beside_file) : fs::path{});
  }
  return files;
}

bool load_libraries(const SystemSpec& spec, Diagnostics& diagnostics) {
  const std::vector<fs::path> files = library_files(spec);
  bool all = true;
  for (std::size_t i = 0; i < files.size(); ++i) {
    const Name& name = spec.libraries[i];
    if (!name) {
      all = false;
      continue;
    }
    const fs::path& file = files[i];
    if (dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE) == nullptr) {
      all = false;
      diagnostics.error(name.at, fmt::format("cannot load library {}: {}", quote(*name), dlerror()),
                        file.has_parent_path()
                            ? ""
                            : "give its path, relative to this file, or set TAKT_LIBRARY_PATH");
    }
  }
  return all;
}

}  // namespace takt::detail
