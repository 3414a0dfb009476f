#include <takt/transport/shm/detail/node_files.hpp>

#include <fcntl.h>
#include <sys/stat.h>

#include <cerrno>
#include <map>
#include <set>
#include <utility>

#include <fmt/format.h>

#include <takt/transport/shm/detail/segment.hpp>

#include "file_names.hpp"

namespace takt::detail {
namespace {

namespace fs = std::filesystem;

/// The files of the shared folder, or the nameless files that a process holds, by name.
std::multimap<std::string, fs::path> segment_files(const fs::path& folder) {
  constexpr std::string_view before = "/memfd:";
  constexpr std::string_view after = " (deleted)";
  std::multimap<std::string, fs::path> files;
  for (const fs::path& path : entries_of(folder)) {
    std::error_code error;
    const std::string target = fs::read_symlink(path, error);
    if (folder == shared_folder) {
      files.emplace(path.filename(), path);
    } else if (target.starts_with(before) && target.ends_with(after)) {
      files.emplace(target.substr(before.size(), target.size() - before.size() - after.size()),
                    path);
    }
  }
  return files;
}

Descriptor open_existing(const fs::path& path) {
  const int links = path.parent_path() == shared_folder ? O_NOFOLLOW : 0;
  Descriptor file{::open(path.c_str(), O_RDWR | O_CLOEXEC | links)};
  if (!file && errno == EACCES) {
    throw SegmentError{"it belongs to another user; a 'group' in its system file lets others in"};
  }
  return file;
}

ino_t inode_of(int file) {
  struct stat status{};
  return fstat(file, &status) == 0 ? status.st_ino : 0;
}

bool is_locked(int file, std::size_t first, std::size_t count) {
  flock lock{.l_type = F_WRLCK,
             .l_whence = SEEK_SET,
             .l_start = static_cast<off_t>(first),
             .l_len = static_cast<off_t>(count)};
  return fcntl(file, F_OFD_GETLK, &lock) != 0 || lock.l_type != F_UNLCK;
}

}  // namespace

NodeFiles::NodeFiles(fs::path folder, std::string stem, Descriptor control)
    : folder_{std::move(folder)}, stem_{std::move(stem)}, control_{std::move(control)} {}

std::vector<NodeFiles> NodeFiles::find(const NodeName& name) {
  std::vector<fs::path> folders{shared_folder};
  for (const fs::path& process : entries_of("/proc")) {
    if (process.filename().string().find_first_not_of("0123456789") == std::string::npos) {
      folders.push_back(process / "fd");
    }
  }
  std::vector<NodeFiles> found;
  std::set<std::string> stems;
  for (const fs::path& folder : folders) {
    for (const auto& [stem, path] : segment_files(folder)) {
      if (!matches_control_file(name, stem) || stems.contains(stem)) {
        continue;
      }
      NodeFiles files{folder, stem, open_existing(path)};
      if (files.control_ && files.any_alive()) {
        stems.insert(stem);
        found.push_back(std::move(files));
      }
    }
  }
  return found;
}

std::string NodeFiles::data_name(std::size_t group) const {
  return fmt::format("{}+{}.{}", stem_, inode_of(control()), group);
}

Descriptor NodeFiles::open_data(std::size_t group) const {
  if (folder_ == shared_folder) {
    return open_existing(folder_ / data_name(group));
  }
  const auto files = segment_files(folder_);
  const auto file = files.find(data_name(group));
  return file != files.end() ? open_existing(file->second) : Descriptor{};
}

bool NodeFiles::is_alive(std::size_t process) const {
  return is_locked(control(), first_process_byte + process, 1);
}

bool NodeFiles::any_alive() const {
  return is_locked(control(), keeper_byte, 0);
}

}  // namespace takt::detail
