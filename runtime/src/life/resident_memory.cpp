#include "life/resident_memory.hpp"

#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <vector>

#include <fmt/format.h>

#include <takt/config/detail/scalars.hpp>

#include "life/memory_map.hpp"

namespace takt::detail {
namespace {

// MADV_POPULATE_READ and MADV_POPULATE_WRITE, which Linux has since 5.14.
constexpr int populate_for_reading = 22;
constexpr int populate_for_writing = 23;

struct LockedRange {
  std::byte* start;
  std::size_t size;
  bool populated;  ///< Otherwise each page is locked when it is first used.
  bool written;    ///< A page has to be this process's own to take a write without a fault.
};

std::size_t page_bytes() {
  return static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
}

std::size_t default_stack_bytes() {
  pthread_attr_t defaults;
  std::size_t size = 0;
  if (pthread_getattr_default_np(&defaults) == 0) {
    pthread_attr_getstacksize(&defaults, &size);
    pthread_attr_destroy(&defaults);
  }
  return size;
}

/// False for address space that is only reserved, such as a sanitizer's shadow or the unused part
/// of a malloc arena, and for the memory of a device or of the kernel.
bool holds_memory(const MemoryRegion& region) {
  constexpr std::size_t largest_heap = std::size_t{1} << 30;
  const auto has = [&](const char* flag) { return region.flags.find(flag) != std::string::npos; };
  const bool is_reservation = has(" nr") && (has(" dd") || region.size > largest_heap);
  return (region.protection & PROT_READ) != 0 && !is_reservation && !has(" io") && !has(" pf") &&
         !region.name.starts_with("[v");
}

bool is_stack_guard(const MemoryRegion& guard, const MemoryRegion& above) {
  constexpr std::size_t largest_guard = std::size_t{64} << 10;
  return guard.protection == PROT_NONE && guard.size <= largest_guard && guard.name.empty() &&
         guard.start + guard.size == above.start && above.name.empty();
}

std::vector<LockedRange> ranges_to_lock() {
  const std::vector<MemoryRegion> regions = memory_map();
  const std::size_t stack = default_stack_bytes();
  const std::size_t machine = static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES)) * page_bytes();
  // A host may have mapped more than the machine can hold.
  std::size_t room = machine / 2;
  std::vector<LockedRange> ranges;
  for (std::size_t i = 0; i < regions.size(); ++i) {
    const MemoryRegion& region = regions[i];
    if (!holds_memory(region) || region.size > machine) {
      continue;
    }
    std::size_t lowest = 0;
    if (region.flags.find(" gd") != std::string::npos) {
      // A stack that grows from a locked page would crash when it reaches the limit.
      lowest = region.flags.find(" lo") == std::string::npos ? page_bytes() : 0;
    } else if (i > 0 && region.size >= stack && is_stack_guard(regions[i - 1], region)) {
      lowest = stack;
      ranges.push_back({region.start, stack, false, true});
    }
    if (const std::size_t size = region.size - lowest; size > 0) {
      const bool fits = size <= room;
      room -= fits ? size : 0;
      ranges.push_back({region.start + lowest, size, fits,
                        !region.shared && (region.protection & PROT_WRITE) != 0});
    }
  }
  return ranges;
}

/// Asks the kernel, since a capability that lifts the limit counts only in the first namespace.
bool may_lock_beyond(std::size_t limit) {
  const std::size_t size = limit + page_bytes();
  void* const probe = mmap(nullptr, size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (probe == MAP_FAILED) {
    return false;
  }
  const bool allowed = mlock2(probe, size, MLOCK_ONFAULT) == 0;
  munmap(probe, size);
  return allowed;
}

}  // namespace

std::optional<std::string> lock_memory() {
  const std::vector<LockedRange> ranges = ranges_to_lock();
  if (ranges.empty()) {
    return "warning: memory is not locked, so a page fault may delay a thread with priority; "
           "mount /proc";
  }
  std::size_t needed = 0;
  for (const LockedRange& range : ranges) {
    needed += range.size;
  }
  rlimit limit{};
  getrlimit(RLIMIT_MEMLOCK, &limit);
  const bool allowed = needed <= limit.rlim_cur || may_lock_beyond(limit.rlim_cur);
  // A range fails if another thread has unmapped it meanwhile, or if its file is shorter than it.
  bool exhausted = false;
  for (const LockedRange& range : ranges) {
    if (allowed) {
      const int result = range.populated ? mlock(range.start, range.size)
                                         : mlock2(range.start, range.size, MLOCK_ONFAULT);
      exhausted = exhausted || (result != 0 && errno == EAGAIN);
    } else if (range.populated) {
      madvise(range.start, range.size, range.written ? populate_for_writing : populate_for_reading);
    }
  }
  if (allowed && !exhausted) {
    return std::nullopt;
  }
  constexpr std::size_t mebibyte = std::size_t{1} << 20;
  return fmt::format(
      "warning: memory is not locked, so a page fault may delay a thread with priority; it needs "
      "{}, and {}",
      format_size((needed + mebibyte - 1) / mebibyte * mebibyte),
      allowed ? "the machine has too little free"
              : fmt::format("the limit is {}: raise it with 'ulimit -l', or LimitMEMLOCK= in a "
                            "systemd unit",
                            format_size(limit.rlim_cur)));
}

void make_stack_resident() {
  pthread_attr_t own;
  if (pthread_getattr_np(pthread_self(), &own) != 0) {
    return;
  }
  void* lowest = nullptr;
  std::size_t size = 0;
  pthread_attr_getstack(&own, &lowest, &size);
  pthread_attr_destroy(&own);
  if (madvise(lowest, size, populate_for_writing) != 0) {
    mlock(lowest, size);  // On an older kernel only this can do it.
  }
}

}  // namespace takt::detail
