#include "output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include <fmt/format.h>

#include <takt/transport/bridge/detail/file_writing.hpp>

#include "records.hpp"

namespace takt::detail {
namespace {

constexpr std::size_t spool_block = 64 << 10;

}  // namespace

OutputFile::OutputFile(const std::filesystem::path& path, bool overwrite)
    : path_{path},
      file_{::open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC | (overwrite ? 0 : O_EXCL), 0666)} {
  if (!file_ && errno == EEXIST) {
    throw RecordingError{
        fmt::format("{} exists already; choose another name, or add --overwrite", path.string())};
  }
  if (!file_) {
    fail("create");
  }
  struct stat status{};
  ::fstat(file_.get(), &status);
  if (!S_ISCHR(status.st_mode) && !try_lock_file(file_.get())) {
    throw RecordingError{fmt::format(
        "another recorder or takt/write_lines is writing {}; choose another name", path.string())};
  }
  if (S_ISREG(status.st_mode)) {
    cut_back({});
  }
}

void OutputFile::append(std::string_view bytes) {
  for (std::string_view rest = bytes; !rest.empty();) {
    const ssize_t written = write_without_signals(file_.get(), rest);
    if (written >= 0) {
      rest.remove_prefix(static_cast<std::size_t>(written));
    } else if (errno != EINTR) {
      fail("write");
    }
  }
  end_ = {end_.size + bytes.size(), checksum(bytes, end_.checksum)};
}

void OutputFile::cut_back(Mark mark) {
  const auto size = static_cast<off_t>(mark.size);
  if (::ftruncate(file_.get(), size) != 0 || ::lseek(file_.get(), size, SEEK_SET) != size) {
    fail("shorten");
  }
  end_ = mark;
}

void OutputFile::finish() {
  // A pipe or a device has nothing to synchronise, and says so with EINVAL.
  if (::fdatasync(file_.get()) != 0 && errno != EINVAL) {
    fail("write");
  }
  unlock_file(file_.get());
}

void OutputFile::fail(const char* action) const {
  const std::string cause = std::generic_category().message(errno);
  throw RecordingError{fmt::format("cannot {} {}: {}", action, path_.string(), cause)};
}

Spool::Spool(const std::filesystem::path& directory)
    : file_{::open(directory.empty() ? "." : directory.c_str(), O_RDWR | O_TMPFILE | O_CLOEXEC,
                   0600)} {}

void Spool::append(std::string_view bytes) {
  newest_ += bytes;
  if (!file_ || newest_.size() < spool_block) {
    return;
  }
  const ssize_t written =
      ::pwrite(file_.get(), newest_.data(), newest_.size(), static_cast<off_t>(bytes_in_file_));
  if (written > 0) {
    bytes_in_file_ += static_cast<std::uint64_t>(written);
    newest_.erase(0, static_cast<std::size_t>(written));
  }
}

void Spool::copy_to(OutputFile& output) const {
  std::string block(spool_block, '\0');
  for (std::uint64_t offset = 0; offset < bytes_in_file_;) {
    const ssize_t size =
        ::pread(file_.get(), block.data(), block.size(), static_cast<off_t>(offset));
    if (size <= 0) {
      throw RecordingError{"cannot read back the recording's index"};
    }
    output.append({block.data(), static_cast<std::size_t>(size)});
    offset += static_cast<std::uint64_t>(size);
  }
  output.append(newest_);
}

}  // namespace takt::detail
