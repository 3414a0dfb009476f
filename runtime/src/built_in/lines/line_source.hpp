#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include <takt/config/detail/wide_text.hpp>
#include <takt/core/detail/descriptor.hpp>

namespace takt::built_in {

/// Splits a file or a pipe into lines of UTF-8, however it was saved: with a byte-order mark, as
/// UTF-16 or UTF-32, or with any system's line ends. It throws std::runtime_error, naming the file.
class LineSource {
 public:
  /// `-` is standard input. A line over `longest` bytes is an error.
  LineSource(const std::filesystem::path& path, std::size_t longest);

  /// The next line, valid until the next call. Empty at the end, or if it has not come yet and
  /// `may_block` is false.
  std::optional<std::string_view> next(bool may_block);

  bool ended() const { return at_end_ && begin_ == text_.size(); }
  int descriptor() const { return file_.get(); }

  /// `FILE:LINE` of the last line.
  std::string where() const;

 private:
  std::optional<std::string_view> cut_line();
  bool fill(bool may_block);
  void detect_encoding();
  void decode();

  std::string name_;
  std::size_t longest_;
  detail::Descriptor file_;
  std::string raw_;
  std::string text_;
  std::size_t begin_ = 0;
  std::size_t searched_ = 0;
  std::optional<detail::WideDecoder> wide_;
  bool detected_ = false;
  bool at_end_ = false;
  bool line_feeds_ = false;  ///< Lines end in LF, so a lone CR is text.
  std::uint64_t lines_ = 0;
};

}  // namespace takt::built_in
