#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <mutex>
#include <string>
#include <string_view>

#include <takt/core/detail/descriptor.hpp>
#include <takt/core/time.hpp>
#include <takt/transport/bridge/detail/closed_on_fork.hpp>

namespace takt::built_in {

/// The descriptor of standard output or standard error, if `path` is `-` or names the same file.
/// Otherwise negative.
int standard_stream_at(const std::filesystem::path& path);

/// Writes whole lines to a file, a pipe, a terminal or a socket.
///
/// A file has one LineSink, and a second is refused. Anything else, and the standard streams, may
/// have several, in any processes: they take turns, and a turn ends only at the end of a line.
/// Failures throw std::runtime_error.
/// Threads: one at a time.
class LineSink {
 public:
  /// Is asked, while there is no room, whether to give up. It is told how long that has been so.
  using GiveUp = std::function<bool(Duration stalled)>;

  enum class Result : std::uint8_t { written, reader_gone, given_up };

  /// Empties a file, or with `resume` removes only an unfinished last line. It waits for a named
  /// pipe to have a reader.
  LineSink(const std::filesystem::path& path, bool resume, GiveUp give_up);

  /// Leaves in `lines` what it has not written.
  Result write(std::string_view& lines);

  const std::string& name() const { return name_; }

 private:
  enum class Medium : std::uint8_t { file, pipe, terminal, socket, device };

  bool open_path(const std::filesystem::path& path);
  void reopen();
  void claim_file(bool resume);
  void remove_unfinished_line();
  void write_file(std::string_view& lines);
  Result write_stream(std::string_view& lines);
  bool take_turn();
  void end_turn();
  [[noreturn]] void fail(int error) const;

  std::string name_;
  GiveUp give_up_;
  detail::Descriptor file_;
  detail::ClosedOnFork closed_on_fork_;  ///< A child of the process must not keep its lock.
  Medium medium_ = Medium::device;
  /// Other programs use the same open file description, so its flags and locks are not this one's.
  bool borrowed_ = false;
  bool has_turn_ = false;
  std::unique_lock<std::mutex> turn_in_process_;
};

}  // namespace takt::built_in
