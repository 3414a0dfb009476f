#include <takt/transport/bridge/detail/file_writing.hpp>

#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>

namespace takt::detail {
namespace {

int set_file_lock(int descriptor, short type, bool per_process) {
  struct flock whole{};
  whole.l_type = type;
  whole.l_whence = SEEK_SET;
  return ::fcntl(descriptor, per_process ? F_SETLK : F_OFD_SETLK, &whole);
}

}  // namespace

ssize_t write_without_signals(int descriptor, std::string_view bytes, bool is_socket) {
  if (is_socket) {
    return ::send(descriptor, bytes.data(), bytes.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
  }
  sigset_t raised;
  sigset_t before;
  sigemptyset(&raised);
  sigaddset(&raised, SIGPIPE);
  sigaddset(&raised, SIGXFSZ);
  pthread_sigmask(SIG_BLOCK, &raised, &before);
  const ssize_t written = ::write(descriptor, bytes.data(), bytes.size());
  const int error = errno;
  // A pipe whose reader leaves in mid-write raises the signal although some bytes were written.
  if (written < 0 ? error == EPIPE || error == EFBIG
                  : static_cast<std::size_t>(written) < bytes.size()) {
    const timespec no_wait{};
    sigtimedwait(&raised, nullptr, &no_wait);
  }
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  errno = error;
  return written;
}

bool try_lock_file(int descriptor, bool per_process) {
  return set_file_lock(descriptor, F_WRLCK, per_process) == 0 ||
         (errno != EAGAIN && errno != EACCES);
}

void unlock_file(int descriptor, bool per_process) {
  set_file_lock(descriptor, F_UNLCK, per_process);
}

}  // namespace takt::detail
