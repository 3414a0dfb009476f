#include "built_in/lines/line_sink.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>
#include <stdexcept>
#include <system_error>
#include <utility>

#include <takt/transport/bridge/detail/file_writing.hpp>

namespace takt::built_in {
namespace {

constexpr int open_for_lines = O_WRONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY;
/// How often a writer that waits asks whether to give up, and tries for its turn.
constexpr int room_wait_ms = 20;
constexpr int turn_wait_ms = 1;

/// A lock that belongs to the process does not keep its own threads apart.
std::mutex borrowed_stream_turn;

std::string path_of_descriptor(int descriptor) {
  return "/proc/self/fd/" + std::to_string(descriptor);
}

/// As many whole lines as a pipe takes in one piece, or that much of a longer one.
std::string_view next_piece(std::string_view lines) {
  const std::string_view most = lines.substr(0, PIPE_BUF);
  const std::size_t end = most.rfind('\n');
  return end == std::string_view::npos ? most : most.substr(0, end + 1);
}

}  // namespace

int standard_stream_at(const std::filesystem::path& path) {
  if (path == "-") {
    return STDOUT_FILENO;
  }
  struct stat named{};
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) {
    if (struct stat status{}; ::stat(path.c_str(), &named) == 0 && ::fstat(stream, &status) == 0 &&
                              status.st_dev == named.st_dev && status.st_ino == named.st_ino) {
      return stream;
    }
  }
  return -1;
}

LineSink::LineSink(const std::filesystem::path& path, bool resume, GiveUp give_up)
    : name_{path == "-" ? "standard output" : path.string()}, give_up_{std::move(give_up)} {
  const int stream = standard_stream_at(path);
  if (stream >= 0) {
    file_ = detail::Descriptor{::fcntl(stream, F_DUPFD_CLOEXEC, 3)};
    borrowed_ = true;
  } else if (!open_path(path)) {
    return;
  }
  struct stat status{};
  if (!file_ || ::fstat(file_.get(), &status) != 0) {
    fail(errno);
  }
  medium_ = S_ISREG(status.st_mode)    ? Medium::file
            : S_ISFIFO(status.st_mode) ? Medium::pipe
            : S_ISSOCK(status.st_mode) ? Medium::socket
            : ::isatty(file_.get())    ? Medium::terminal
                                       : Medium::device;
  if (borrowed_ && (medium_ == Medium::pipe || medium_ == Medium::terminal)) {
    reopen();
  } else if (!borrowed_ && medium_ == Medium::file) {
    claim_file(resume);
  }
  closed_on_fork_.add(file_.get());
}

/// False if it gave up waiting for a reader.
bool LineSink::open_path(const std::filesystem::path& path) {
  const Time began = detail::Clock{}.now();
  while (true) {
    file_ = detail::Descriptor{::open(path.c_str(), open_for_lines | O_CREAT | O_APPEND, 0666)};
    const int error = errno;
    if (file_) {
      return true;
    }
    if (std::error_code ignored; error != ENXIO || !std::filesystem::is_fifo(path, ignored)) {
      fail(error);
    }
    if (give_up_(detail::Clock{}.now() - began)) {
      return false;
    }
    ::poll(nullptr, 0, room_wait_ms);
  }
}

/// Gets a description of its own, which can be non-blocking without troubling other programs.
void LineSink::reopen() {
  // Opening the master side of a pseudoterminal again would make a new terminal.
  if (unsigned number = 0; ::ioctl(file_.get(), TIOCGPTN, &number) == 0) {
    return;
  }
  detail::Descriptor own{::open(path_of_descriptor(file_.get()).c_str(), open_for_lines)};
  if (!own && medium_ == Medium::terminal && ::tcgetsid(file_.get()) == ::getsid(0)) {
    own = detail::Descriptor{::open("/dev/tty", open_for_lines)};  // It belongs to another user.
  }
  if (own && (::fcntl(file_.get(), F_GETFL) & O_ACCMODE) != O_RDONLY) {
    file_ = std::move(own);
    borrowed_ = false;
  }
}

void LineSink::claim_file(bool resume) {
  if (!detail::try_lock_file(file_.get())) {
    // A child that the dead writer cloned may still have its lock. Appending overwrites nothing.
    if (resume) {
      return;
    }
    throw std::runtime_error{"another takt/write_lines or a recorder is writing " + name_ +
                             "; give each a path of its own"};
  }
  if (resume) {
    remove_unfinished_line();
  } else if (::ftruncate(file_.get(), 0) != 0) {
    fail(errno);
  }
}

void LineSink::remove_unfinished_line() {
  const detail::Descriptor reader{
      ::open(path_of_descriptor(file_.get()).c_str(), O_RDONLY | O_CLOEXEC)};
  std::array<char, 4096> block{};
  off_t end = ::lseek(reader.get(), 0, SEEK_END);
  for (std::size_t feed = std::string_view::npos; end > 0 && feed == std::string_view::npos;) {
    const std::size_t size = std::min(static_cast<std::size_t>(end), block.size());
    end -= static_cast<off_t>(size);
    if (::pread(reader.get(), block.data(), size, end) != static_cast<ssize_t>(size)) {
      return;
    }
    feed = std::string_view{block.data(), size}.rfind('\n');
    end += feed == std::string_view::npos ? 0 : static_cast<off_t>(feed) + 1;
  }
  if (end >= 0 && ::ftruncate(file_.get(), end) != 0) {
    fail(errno);
  }
}

LineSink::Result LineSink::write(std::string_view& lines) {
  if (!file_) {
    return Result::given_up;
  }
  if (medium_ == Medium::file) {
    write_file(lines);
    return Result::written;
  }
  const Result result = write_stream(lines);
  end_turn();
  return result;
}

/// The kernel keeps each write to a file in one piece.
void LineSink::write_file(std::string_view& lines) {
  while (!lines.empty()) {
    const ssize_t count = detail::write_without_signals(file_.get(), lines);
    if (count >= 0) {
      lines.remove_prefix(static_cast<std::size_t>(count));
    } else if (const int error = errno; error != EINTR) {
      if (!borrowed_) {
        remove_unfinished_line();
      }
      fail(error);
    }
  }
}

LineSink::Result LineSink::write_stream(std::string_view& lines) {
  bool in_mid_line = false;
  Time moved_at = detail::Clock{}.now();
  // A borrowed description may block, so it is written only once it has room.
  for (bool wait = borrowed_; !lines.empty();) {
    if (wait && !in_mid_line) {
      end_turn();
    }
    pollfd room{.fd = file_.get(), .events = POLLOUT};
    const bool has_room = !wait || ::poll(&room, 1, room_wait_ms) > 0;
    wait = true;
    if (has_room && !take_turn()) {
      ::poll(nullptr, 0, turn_wait_ms);
    } else if (has_room) {
      const ssize_t count =
          detail::write_without_signals(file_.get(), next_piece(lines), medium_ == Medium::socket);
      if (count > 0) {
        in_mid_line = lines[static_cast<std::size_t>(count) - 1] != '\n';
        lines.remove_prefix(static_cast<std::size_t>(count));
        moved_at = detail::Clock{}.now();
        wait = borrowed_;
        continue;
      }
      const int error = count < 0 ? errno : EAGAIN;
      if (error == EPIPE || error == ECONNRESET || (error == EIO && medium_ == Medium::terminal)) {
        return Result::reader_gone;
      }
      if (error != EAGAIN && error != EINTR) {
        end_turn();
        fail(error);
      }
    }
    if (give_up_(detail::Clock{}.now() - moved_at)) {
      return Result::given_up;
    }
  }
  return Result::written;
}

bool LineSink::take_turn() {
  if (has_turn_ || medium_ == Medium::device) {
    return true;
  }
  std::unique_lock in_process{borrowed_stream_turn, std::defer_lock};
  if (borrowed_ && !in_process.try_lock()) {
    return false;
  }
  has_turn_ = detail::try_lock_file(file_.get(), borrowed_);
  if (has_turn_) {
    turn_in_process_ = std::move(in_process);
  }
  return has_turn_;
}

void LineSink::end_turn() {
  if (std::exchange(has_turn_, false)) {
    detail::unlock_file(file_.get(), borrowed_);
    turn_in_process_ = {};
  }
}

void LineSink::fail(int error) const {
  throw std::system_error{error, std::generic_category(), "cannot write " + name_};
}

}  // namespace takt::built_in
