#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace takt::test {

/// The files that a system has in shared memory.
inline std::vector<std::string> shared_files_of(const std::string& system) {
  std::vector<std::string> files;
  for (const auto& entry : std::filesystem::directory_iterator{"/dev/shm"}) {
    if (entry.path().string().find(system) != std::string::npos) {
      files.push_back(entry.path());
    }
  }
  return files;
}

}  // namespace takt::test
