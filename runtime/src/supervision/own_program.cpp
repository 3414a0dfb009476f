#include "supervision/own_program.hpp"

#include <fcntl.h>
#include <link.h>
#include <sys/prctl.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <utility>

#include "supervision/pinned_file.hpp"

namespace takt::detail {
namespace {

/// Keeps the user's LD_PRELOAD while that names Takt's libraries too.
constexpr const char* users_preload_variable = "TAKT_USERS_PRELOAD";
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

}  // namespace

OwnProgram::OwnProgram()
    : program_{std::filesystem::read_symlink(running_program), file_version(running_program)} {
  for (const std::string& path : takt_library_paths()) {
    libraries_.push_back(
        {path, file_version(path), Descriptor{open(path.c_str(), O_RDONLY | O_CLOEXEC)}});
  }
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
  if (program_changed || std::ranges::any_of(libraries_, has_changed)) {
    // The dynamic linker does not search for a library whose SONAME it has loaded already.
    const char* const users = std::getenv("LD_PRELOAD");
    std::string preload = users != nullptr ? users : "";
    command.set(std::string{users_preload_variable} + "=" + preload);
    for (const File& library : libraries_) {
      preload += library.held ? " " + descriptor_path(library.held.get()) : "";
    }
    command.set("LD_PRELOAD=" + preload);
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
}

}  // namespace takt::detail
