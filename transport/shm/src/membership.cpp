#include <takt/transport/shm/detail/membership.hpp>

#include <fcntl.h>
#include <grp.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <cerrno>
#include <thread>

#include <fmt/format.h>

#include <takt/config/detail/text.hpp>
#include <takt/transport/shm/detail/segment.hpp>

#include "file_names.hpp"

namespace takt::detail {
namespace {

using namespace std::chrono_literals;

bool set_lock(int file, std::size_t byte, short type, std::size_t count = 1) {
  flock lock{.l_type = type,
             .l_whence = SEEK_SET,
             .l_start = static_cast<off_t>(byte),
             .l_len = static_cast<off_t>(count)};
  return fcntl(file, F_OFD_SETLK, &lock) == 0;
}

struct stat status_of(int file) {
  struct stat status{};
  if (fstat(file, &status) != 0) {
    throw_segment_error("cannot examine shared memory", errno);
  }
  return status;
}

std::optional<unsigned> group_id(const std::optional<std::string>& name) {
  if (!name) {
    return std::nullopt;
  }
  std::vector<char> buffer(std::size_t{1} << 20);
  group entry{};
  group* found = nullptr;
  getgrnam_r(name->c_str(), &entry, buffer.data(), buffer.size(), &found);
  if (found == nullptr) {
    throw SegmentError{"this machine has no group " + quote(*name)};
  }
  return found->gr_gid;
}

}  // namespace

Membership::Membership(const Request& request)
    : NodeFiles{shared_folder, control_file_name(request.name), {}},
      shared_{request.shared},
      group_{group_id(request.group)} {
  enter();
  const bool seated = request.process == keeper
                          ? !any_alive() && set_lock(control(), keeper_byte, F_WRLCK)
                          : set_lock(control(), first_process_byte + request.process, F_WRLCK);
  if (!seated) {
    throw SegmentError{
        "it is already running on this machine; stop it, or give this copy an instance name or "
        "this system another 'name'"};
  }
}

void Membership::enter() {
  while (true) {
    control_ = open_or_create(stem_);
    if (!lock_door(30s)) {
      throw SegmentError{"another of its processes has stalled while starting or stopping"};
    }
    const struct stat status = status_of(control());
    if (shared_ && status.st_nlink == 0) {
      continue;
    }
    if (status.st_size == 0 || any_alive()) {
      return;
    }
    remove_files();
  }
}

Membership::~Membership() {
  if (shared_ && lock_door(2s) && !any_alive()) {
    remove_files();
  }
  // A forked child shares the descriptor, so closing it would not be enough.
  set_lock(control(), door_byte, F_UNLCK, 0);
}

Descriptor Membership::open_or_create(const std::string& name) const {
  const std::string path = folder_ / name;
  constexpr int how = O_RDWR | O_CLOEXEC | O_NOFOLLOW;
  Descriptor file{shared_ ? ::open(path.c_str(), how | O_CREAT | O_EXCL, S_IRUSR | S_IWUSR)
                          : memfd_create(name.c_str(), MFD_CLOEXEC)};
  if (file) {
    const mode_t mode = S_IRUSR | S_IWUSR | (group_ ? S_IRGRP | S_IWGRP : 0);
    if ((group_ && fchown(file.get(), geteuid(), *group_) != 0) || fchmod(file.get(), mode) != 0) {
      const int error = errno;
      unlink(path.c_str());
      throw_segment_error("cannot give shared memory to the system's group", error);
    }
    return file;
  }
  if (errno != EEXIST) {
    throw_segment_error("cannot create " + path, errno);
  }
  file = Descriptor{::open(path.c_str(), how)};
  if (!file && errno == ENOENT) {
    return open_or_create(name);
  }
  if (!file && errno != EACCES) {
    throw_segment_error("cannot open " + path, errno);
  }
  if (!file ||
      (status_of(file.get()).st_uid != geteuid() && status_of(file.get()).st_gid != group_)) {
    throw SegmentError{fmt::format(
        "{} belongs to another user; name a 'group' that both are in, or use another 'name'",
        path)};
  }
  return file;
}

int Membership::data(std::size_t group) {
  return data_.emplace_back(open_or_create(data_name(group))).get();
}

bool Membership::lock_door(Duration patience) {
  const Time deadline = after(Clock{}.now(), patience);
  while (!set_lock(control(), door_byte, F_WRLCK)) {
    if (Clock{}.now() >= deadline) {
      return false;
    }
    std::this_thread::sleep_for(1ms);
  }
  return true;
}

void Membership::unlock_door() {
  set_lock(control(), door_byte, F_UNLCK);
}

void Membership::remove_files() {
  // Only its owner may remove a file from the shared folder. Others of the group empty it.
  const auto discard = [](const std::filesystem::path& path) {
    std::error_code error;
    if (!std::filesystem::remove(path, error)) {
      std::filesystem::resize_file(path, 0, error);
    }
  };
  for (const std::filesystem::path& path : entries_of(folder_)) {
    if (path.filename().string().starts_with(stem_ + "+")) {
      discard(path);
    }
  }
  discard(folder_ / stem_);
}

}  // namespace takt::detail
