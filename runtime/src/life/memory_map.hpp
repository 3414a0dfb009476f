#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace takt::detail {

/// A range of this process's addresses, as the kernel lists it.
struct MemoryRegion {
  std::byte* start = nullptr;
  std::size_t size = 0;
  int protection = 0;  ///< As mmap() takes it.
  bool shared = false;
  std::uint64_t offset = 0;  ///< In the file.
  std::string name;          ///< A path, a word such as `[stack]`, or empty.
  std::string flags;         ///< The kernel's VmFlags, each with a space before it.
};

/// In the order of their addresses. Empty if /proc cannot be read.
std::vector<MemoryRegion> memory_map();

}  // namespace takt::detail
