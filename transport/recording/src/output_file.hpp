#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

#include <takt/core/detail/descriptor.hpp>

namespace takt::detail {

/// A file that grows at its end and keeps its own checksum. It is refused while another writer has
/// it. Failures throw RecordingError.
class OutputFile {
 public:
  struct Mark {
    std::uint64_t size = 0;
    std::uint32_t checksum = 0;
  };

  OutputFile(const std::filesystem::path& path, bool overwrite);

  void append(std::string_view bytes);
  int descriptor() const { return file_.get(); }
  Mark mark() const { return end_; }
  void restart_checksum() { end_.checksum = 0; }
  /// Takes back all that was written after `mark`, the remains of a failed append() too.
  void cut_back(Mark mark);
  /// Returns once the disk has everything, and leaves the file to other writers.
  void finish();

 private:
  [[noreturn]] void fail(const char* action) const;

  std::filesystem::path path_;
  Descriptor file_;
  Mark end_;
};

/// Bytes that are needed again at the end of a recording. They wait in an unnamed file, so that
/// memory does not grow with the recording, or in memory if the directory allows no such file.
class Spool {
 public:
  explicit Spool(const std::filesystem::path& directory);

  void append(std::string_view bytes);
  void copy_to(OutputFile& output) const;

 private:
  Descriptor file_;
  std::uint64_t bytes_in_file_ = 0;
  std::string newest_;
};

}  // namespace takt::detail
