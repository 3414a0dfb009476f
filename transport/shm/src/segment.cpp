#include <takt/transport/shm/detail/segment.hpp>

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <system_error>
#include <utility>

#include <fmt/format.h>

#include <takt/config/detail/scalars.hpp>
#include <takt/core/detail/memory.hpp>

namespace takt::detail {
namespace {

struct SegmentHeader {
  std::uint64_t magic;
  std::uint32_t version;
  std::uint32_t fingerprint;  ///< The catalog's CRC-32.
  std::uint64_t catalog_size;
  std::uint64_t body_size;
};

constexpr std::uint64_t segment_magic = 0x6d68'732d'746b'6174;  // "takt-shm"

std::size_t body_offset(std::size_t catalog_size) {
  return round_up(sizeof(SegmentHeader) + catalog_size,
                  static_cast<std::size_t>(sysconf(_SC_PAGESIZE)));
}

std::uint32_t fingerprint_of(const std::string& catalog) {
  return static_cast<std::uint32_t>(
      crc32_z(0, reinterpret_cast<const Bytef*>(catalog.data()), catalog.size()));
}

void write_at(int file, const void* data, std::size_t size, std::size_t offset) {
  if (pwrite(file, data, size, static_cast<off_t>(offset)) != static_cast<ssize_t>(size)) {
    throw_segment_error("cannot write to shared memory", errno);
  }
}

void reserve(int file, std::size_t size) {
  int error = ftruncate(file, 0) == 0 ? EINTR : errno;
  while (error == EINTR) {
    error = posix_fallocate(file, 0, static_cast<off_t>(size));
  }
  if (error == ENOSPC || error == ENOMEM) {
    throw SegmentError{fmt::format(
        "shared memory is too small for another {}: enlarge /dev/shm (in a container, with "
        "--shm-size), or lower the channels' capacities",
        format_size(size))};
  }
  if (error != 0) {
    throw_segment_error(fmt::format("cannot reserve {} of shared memory", format_size(size)),
                        error);
  }
}

}  // namespace

void throw_segment_error(std::string_view action, int error) {
  throw SegmentError{fmt::format("{}: {}", action, std::generic_category().message(error))};
}

Segment Segment::create(int file, std::string catalog, std::size_t body_size) {
  body_size = std::max(body_size, separation);
  reserve(file, body_offset(catalog.size()) + body_size);
  write_at(file, catalog.data(), catalog.size(), sizeof(SegmentHeader));
  // The header goes last: without it, the next process starts again.
  const SegmentHeader header{segment_magic, layout_version, fingerprint_of(catalog), catalog.size(),
                             body_size};
  write_at(file, &header, sizeof header, 0);
  return {file, std::move(catalog), body_size, Mapping::populated};
}

std::optional<Segment> Segment::open(int file, Mapping mapping) {
  SegmentHeader header{};
  if (pread(file, &header, sizeof header, 0) != sizeof header || header.magic == 0) {
    return std::nullopt;
  }
  if (header.magic == segment_magic && header.version != layout_version) {
    throw SegmentError{
        fmt::format("it runs another version of Takt: its shared memory has layout {}, not {}; "
                    "stop it, or use the Takt that it was started with",
                    header.version, layout_version)};
  }
  struct stat status{};
  const auto size = fstat(file, &status) == 0 ? static_cast<std::size_t>(status.st_size) : 0;
  if (header.magic == segment_magic && header.catalog_size < size && header.body_size < size &&
      body_offset(header.catalog_size) + header.body_size <= size) {
    std::string catalog(header.catalog_size, '\0');
    if (pread(file, catalog.data(), catalog.size(), sizeof header) ==
            static_cast<ssize_t>(catalog.size()) &&
        fingerprint_of(catalog) == header.fingerprint) {
      return Segment{file, std::move(catalog), header.body_size, mapping};
    }
  }
  throw SegmentError{"its shared memory has a damaged header; stop all of its processes"};
}

Segment::Segment(int file, std::string catalog, std::size_t body_size, Mapping mapping)
    : catalog_{std::move(catalog)}, body_{nullptr, Unmap{body_size}} {
  const bool populate = mapping == Mapping::populated;
  const int protection = mapping == Mapping::read_only ? PROT_READ : PROT_READ | PROT_WRITE;
  void* const body =
      mmap(nullptr, body_size, protection, MAP_SHARED | (populate ? MAP_POPULATE : 0), file,
           static_cast<off_t>(body_offset(catalog_.size())));
  if (body == MAP_FAILED) {
    throw_segment_error("cannot map shared memory", errno);
  }
  body_.reset(static_cast<std::byte*>(body));
  // On a virtual machine the first write to a page can take microseconds although it is mapped.
  // Adding zero is a write that a peer's lanes survive.
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  for (std::size_t offset = 0; populate && offset < body_size; offset += page) {
    __atomic_fetch_add(static_cast<volatile unsigned char*>(body) + offset, 0, __ATOMIC_RELAXED);
  }
}

void Segment::Unmap::operator()(std::byte* body) const {
  munmap(body, size);
}

}  // namespace takt::detail
