#include "supervision/own_program.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <sys/prctl.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <iterator>
#include <map>
#include <sstream>
#include <utility>

#include <takt/message/detail/module.hpp>

#include "assembly/elf_file.hpp"
#include "supervision/pinned_file.hpp"

namespace takt::detail {
namespace {

/// Keeps the user's LD_PRELOAD while that names Takt's libraries too.
constexpr const char* users_preload_variable = "TAKT_USERS_PRELOAD";
/// For each module that is not preloaded: its file's name, and a path to the supervisor's
/// descriptor.
constexpr const char* held_modules_variable = "TAKT_HELD_MODULES";
constexpr const char* running_program = "/proc/self/exe";

std::vector<std::string> takt_library_paths() {
  std::vector<std::string> paths;
  dl_iterate_phdr(
      [](dl_phdr_info* library, std::size_t, void* found) {
        if (std::filesystem::path{library->dlpi_name}.filename().string().starts_with("libtakt_")) {
          static_cast<std::vector<std::string>*>(found)->emplace_back(library->dlpi_name);
        }
        return 0;
      },
      &paths);
  return paths;
}

/// The files beside `loaded` that are other libraries of Takt's, by each name that has a version.
std::vector<std::string> unloaded_module_paths(const std::vector<std::string>& loaded) {
  const auto stem = [](const std::filesystem::path& path) {
    const std::string name = path.filename();
    return name.substr(0, name.find(".so.") + 1);
  };
  std::vector<std::string> paths;
  // The loader looks for modules in the folder of its own library.
  const auto loader = std::ranges::find(loaded, "libtakt_message.", stem);
  if (loader == loaded.end()) {
    return paths;
  }
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator{
           std::filesystem::absolute(*loader, ignored).parent_path(), ignored}) {
    if (const std::string name = stem(entry.path());
        name.starts_with("libtakt_") && std::ranges::count(loaded, name, stem) == 0) {
      paths.push_back(entry.path());
    }
  }
  return paths;
}

/// In a child: what `held_modules_variable` has said.
std::map<std::string, std::string> held_modules;

std::filesystem::path locate_held_module(const std::filesystem::path& usual) {
  const auto held = held_modules.find(usual.filename());
  if (held == held_modules.end()) {
    return usual;
  }
  // The dynamic linker would look on disk for the modules that this one needs.
  for (const std::string& needed : ElfFile{held->second}.dynamic_texts(DT_NEEDED)) {
    if (held_modules.contains(needed)) {
      dlopen(locate_held_module(needed).c_str(), RTLD_NOW | RTLD_LOCAL);
    }
  }
  return held->second;
}

}  // namespace

OwnProgram::File OwnProgram::hold(const std::string& path) {
  return {path, file_version(path), Descriptor{open(path.c_str(), O_RDONLY | O_CLOEXEC)}};
}

OwnProgram::OwnProgram()
    : program_{std::filesystem::read_symlink(running_program), file_version(running_program)} {
  const std::vector<std::string> loaded = takt_library_paths();
  std::ranges::transform(loaded, std::back_inserter(libraries_), hold);
  std::ranges::transform(unloaded_module_paths(loaded), std::back_inserter(modules_), hold);
}

ChildCommand OwnProgram::command(std::vector<std::string> arguments) const {
  const auto has_changed = [](const File& file) { return file_version(file.path) != file.version; };
  const bool program_changed = has_changed(program_);
  arguments.insert(arguments.begin(), program_.path);
  ChildCommand command{.program = program_changed ? running_program : program_.path,
                       .arguments = std::move(arguments)};
  for (char** entry = environ; *entry != nullptr; ++entry) {
    command.environment.emplace_back(*entry);
  }
  if (program_changed || std::ranges::any_of(libraries_, has_changed) ||
      std::ranges::any_of(modules_, has_changed)) {
    // The dynamic linker does not search for a library whose SONAME it has loaded already.
    const char* const users = std::getenv("LD_PRELOAD");
    std::string preload = users != nullptr ? users : "";
    command.set(std::string{users_preload_variable} + "=" + preload);
    for (const File& library : libraries_) {
      preload += library.held ? " " + descriptor_path(library.held.get()) : "";
    }
    command.set("LD_PRELOAD=" + preload);
    // These are not preloaded, because the libraries that they need may be absent or unwanted.
    std::string held = std::string{held_modules_variable} + "=";
    for (const File& module_file : modules_) {
      if (module_file.held) {
        held += std::filesystem::path{module_file.path}.filename().string() + " " +
                descriptor_path(module_file.held.get()) + " ";
      }
    }
    command.set(held);
  }
  return command;
}

void OwnProgram::settle_in_child() {
  prctl(PR_SET_NAME, program_invocation_short_name);
  if (const char* const users = std::getenv(users_preload_variable)) {
    if (*users == '\0') {
      unsetenv("LD_PRELOAD");
    } else {
      setenv("LD_PRELOAD", users, 1);
    }
    unsetenv(users_preload_variable);
  }
  if (const char* const held = std::getenv(held_modules_variable)) {
    std::istringstream words{held};
    for (std::string name, path; words >> name >> path;) {
      held_modules[name] = path;
    }
    redirect_module_files(locate_held_module);
    unsetenv(held_modules_variable);
  }
}

}  // namespace takt::detail
