#pragma once

#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "support/scratch.hpp"

namespace takt::test {

/// The `takt` command and Takt's libraries in a folder of their own, which a test may spoil.
class Installation {
 public:
  Installation(const std::filesystem::path& program, const std::filesystem::path& libraries) {
    std::filesystem::copy(program, folder_.path());
    for (const auto& entry : std::filesystem::directory_iterator{libraries}) {
      if (const std::string name = entry.path().filename(); name.starts_with("libtakt_")) {
        std::filesystem::create_symlink(entry.path(), folder_ / name);
      }
    }
  }

  /// The command that runs this `takt` with `arguments`.
  std::vector<std::string> takt(std::vector<std::string> arguments) const {
    // The address sanitizer wants to be the first library, but works behind preloaded ones.
    const char* const script = R"(ASAN_OPTIONS=$ASAN_OPTIONS:verify_asan_link_order=0 )"
                               R"(LD_LIBRARY_PATH=${0%/*}:$LD_LIBRARY_PATH exec "$0" "$@")";
    arguments.insert(arguments.begin(), {"bash", "-c", script, folder_ / "takt"});
    return arguments;
  }

  void remove_module(const std::string& name) const {
    for (const std::filesystem::path& file : files()) {
      if (file.filename().string().starts_with("libtakt_" + name + ".")) {
        std::filesystem::remove(file);
      }
    }
  }

  /// Replaces every file by one that is of no use to the running version.
  void upgrade() const {
    for (const std::filesystem::path& file : files()) {
      std::filesystem::remove(file);
      std::ofstream{file} << "another version";
    }
  }

 private:
  std::vector<std::filesystem::path> files() const {
    return {std::filesystem::directory_iterator{folder_.path()}, {}};
  }

  Scratch folder_;
};

}  // namespace takt::test
