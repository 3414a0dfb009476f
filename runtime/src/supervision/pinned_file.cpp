#include "supervision/pinned_file.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/stat.h>

#include <filesystem>

#include <fmt/format.h>

#include "life/memory_map.hpp"

namespace takt::detail {
namespace {

Descriptor memory_file(const std::string& name) {
  constexpr std::size_t longest_name = 249;
  return Descriptor{
      memfd_create(name.substr(0, longest_name).c_str(), MFD_CLOEXEC | MFD_ALLOW_SEALING)};
}

Descriptor sealed(Descriptor file) {
  fcntl(file.get(), F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_WRITE | F_SEAL_SEAL);
  return file;
}

/// Writes only what differs, so that the other pages stay shared between processes. It reads the
/// gaps between variables too, which a sanitizer would report.
__attribute__((no_sanitize("address", "thread"))) void copy_differences(void* to, const void* from,
                                                                        std::size_t size) {
  auto* const target = static_cast<volatile std::uint64_t*>(to);
  const auto* const source = static_cast<const volatile std::uint64_t*>(from);
  for (std::size_t i = 0; i < size / sizeof *target; ++i) {
    if (target[i] != source[i]) {
      target[i] = source[i];
    }
  }
}

}  // namespace

std::string file_version(const std::string& path) {
  struct stat status{};
  if (stat(path.c_str(), &status) != 0) {
    return "absent";
  }
  return fmt::format("{} {} {} {}.{}", status.st_dev, status.st_ino, status.st_size,
                     status.st_ctim.tv_sec, status.st_ctim.tv_nsec);
}

Descriptor sealed_file(const std::string& name, std::string_view bytes) {
  Descriptor file = memory_file(name);
  const bool written =
      file && write(file.get(), bytes.data(), bytes.size()) == static_cast<ssize_t>(bytes.size());
  return written ? sealed(std::move(file)) : Descriptor{};
}

Descriptor sealed_copy(const std::string& path) {
  const Descriptor original{open(path.c_str(), O_RDONLY | O_CLOEXEC)};
  Descriptor copy = memory_file(path);
  ssize_t count = 0;
  do {
    count = sendfile(copy.get(), original.get(), nullptr, std::size_t{1} << 30);
  } while (count > 0);
  return count == 0 ? sealed(std::move(copy)) : Descriptor{};
}

void move_mappings_to_copy(const std::string& path, int copy, bool skip_writable) {
  std::error_code error;
  const std::string name = std::filesystem::canonical(path, error);
  struct stat status{};
  if (error || fstat(copy, &status) != 0) {
    return;
  }
  const auto page = static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE));
  for (const MemoryRegion& region : memory_map()) {
    if (region.name != name || region.shared || (region.protection & PROT_READ) == 0 ||
        (skip_writable && (region.protection & PROT_WRITE) != 0) ||
        region.offset + region.size >= static_cast<std::uint64_t>(status.st_size) + page) {
      continue;
    }
    void* const twin = mmap(nullptr, region.size, PROT_READ | PROT_WRITE, MAP_PRIVATE, copy,
                            static_cast<off_t>(region.offset));
    if (twin == MAP_FAILED) {
      continue;
    }
    copy_differences(twin, region.start, region.size);
    // The move is one step, so a thread that runs this code meanwhile notices nothing.
    if (mprotect(twin, region.size, region.protection) != 0 ||
        mremap(twin, region.size, region.size, MREMAP_MAYMOVE | MREMAP_FIXED, region.start) ==
            MAP_FAILED) {
      munmap(twin, region.size);
    }
  }
}

std::string descriptor_path(int descriptor) {
  std::error_code error;
  const std::string process = std::filesystem::read_symlink("/proc/self", error);
  return fmt::format("/proc/{}/fd/{}", error ? "self" : process, descriptor);
}

}  // namespace takt::detail
