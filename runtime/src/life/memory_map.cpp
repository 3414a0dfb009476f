#include "life/memory_map.hpp"

#include <sys/mman.h>

#include <fstream>
#include <sstream>
#include <string_view>

namespace takt::detail {
namespace {

/// Reads `START-END PERMISSIONS OFFSET DEVICE INODE NAME`.
MemoryRegion region_in(const std::string& line) {
  std::istringstream words{line};
  words.imbue(std::locale::classic());
  std::uintptr_t start = 0;
  std::uintptr_t end = 0;
  std::string permissions;
  std::string skipped;
  MemoryRegion region;
  (words >> std::hex >> start).ignore() >> end >> permissions >> region.offset >> skipped >>
      skipped;
  std::getline(words >> std::ws, region.name);
  const auto allows = [&](char letter) { return permissions.find(letter) != std::string::npos; };
  region.start = reinterpret_cast<std::byte*>(start);  // NOLINT(performance-no-int-to-ptr)
  region.size = end - start;
  region.protection = (allows('r') ? PROT_READ : 0) | (allows('w') ? PROT_WRITE : 0) |
                      (allows('x') ? PROT_EXEC : 0);
  region.shared = allows('s');
  return region;
}

}  // namespace

std::vector<MemoryRegion> memory_map() {
  constexpr std::string_view flags_key = "VmFlags:";
  std::vector<MemoryRegion> regions;
  std::ifstream listing{"/proc/self/smaps"};
  for (std::string line; std::getline(listing, line);) {
    if (line.find('-') < line.find(' ')) {
      regions.push_back(region_in(line));
    } else if (line.starts_with(flags_key) && !regions.empty()) {
      regions.back().flags = line.substr(flags_key.size());
    }
  }
  return regions;
}

}  // namespace takt::detail
