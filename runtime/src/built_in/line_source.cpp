#include "built_in/line_source.hpp"

#include <fcntl.h>
#include <poll.h>

#include <algorithm>
#include <cerrno>
#include <stdexcept>
#include <system_error>

#include <fmt/format.h>

#include <takt/config/detail/scalars.hpp>

namespace takt::detail {

LineSource::LineSource(const std::filesystem::path& path, std::size_t longest)
    : name_{path == "-" ? "standard input" : path.string()},
      longest_{longest},
      file_{path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                        : ::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)} {
  if (!file_) {
    throw std::system_error{errno, std::generic_category(), "cannot read " + name_};
  }
}

LineSource::~LineSource() {
  if (utf16_) {
    iconv_close(*utf16_);
  }
}

std::string LineSource::where() const {
  return fmt::format("{}:{}", name_, lines_);
}

std::optional<std::string_view> LineSource::next(bool may_block) {
  while (true) {
    if (const std::optional<std::string_view> line = cut_line()) {
      return line;
    }
    if (at_end_ || !fill(may_block)) {
      return std::nullopt;
    }
  }
}

std::optional<std::string_view> LineSource::cut_line() {
  const std::string_view rest = std::string_view{text_}.substr(begin_);
  const std::size_t end =
      line_feeds_ ? rest.find('\n', searched_) : rest.find_first_of("\r\n", searched_);
  const bool may_be_crlf =
      end != std::string_view::npos && rest[end] == '\r' && end + 1 == rest.size();
  const bool whole = at_end_ ? !rest.empty() : end != std::string_view::npos && !may_be_crlf;
  std::string_view line = rest.substr(0, end);
  std::size_t taken = std::min(line.size() + 1, rest.size());
  if (line.ends_with('\r')) {
    line.remove_suffix(1);
  }
  if (line.size() > longest_) {
    ++lines_;
    throw std::runtime_error{fmt::format("{}: the line is longer than its channel's max_size of {}",
                                         where(), format_size(longest_))};
  }
  if (!whole) {
    searched_ = line.size();
    return std::nullopt;
  }
  if (rest.substr(taken - 1).starts_with("\r\n")) {
    ++taken;
  }
  line_feeds_ = line_feeds_ || (lines_ == 0 && rest[taken - 1] == '\n');
  begin_ += taken;
  searched_ = 0;
  ++lines_;
  return line;
}

bool LineSource::fill(bool may_block) {
  pollfd wanted{.fd = file_.get(), .events = POLLIN};
  if (poll(&wanted, 1, may_block ? -1 : 0) <= 0) {
    return may_block;
  }
  constexpr std::size_t block = std::size_t{64} << 10;
  const std::size_t kept = raw_.size();
  raw_.resize(kept + block);
  const ssize_t count = read(file_.get(), raw_.data() + kept, block);
  if (count < 0 && errno != EAGAIN && errno != EINTR) {
    throw std::system_error{errno, std::generic_category(), "cannot read " + name_};
  }
  raw_.resize(kept + static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
  at_end_ = count == 0;
  if (!detected_) {
    detect_encoding();
  }
  if (detected_) {
    text_.erase(0, std::exchange(begin_, 0));
    decode();
  }
  return true;
}

void LineSource::detect_encoding() {
  constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";
  const bool may_become_mark =
      (raw_.size() < 3 && utf8_mark.starts_with(raw_)) || raw_ == "\xFF" || raw_ == "\xFE";
  detected_ = at_end_ || !may_become_mark;
  if (raw_.starts_with(utf8_mark)) {
    raw_.erase(0, utf8_mark.size());
  } else if (raw_.starts_with("\xFF\xFE") || raw_.starts_with("\xFE\xFF")) {
    iconv_t converter = iconv_open("UTF-8", "UTF-16");
    if (reinterpret_cast<std::intptr_t>(converter) == -1) {
      throw std::system_error{errno, std::generic_category(), "cannot read UTF-16 from " + name_};
    }
    utf16_ = converter;
  }
}

void LineSource::decode() {
  if (!utf16_) {
    text_ += raw_;
    raw_.clear();
    return;
  }
  char* in = raw_.data();
  std::size_t in_left = raw_.size();
  std::size_t out_left = 2 * raw_.size();
  text_.resize(text_.size() + out_left);
  char* out = text_.data() + text_.size() - out_left;
  const bool stopped = iconv(*utf16_, &in, &in_left, &out, &out_left) == SIZE_MAX;
  const bool broken = stopped && (errno != EINVAL || at_end_);
  text_.resize(text_.size() - out_left);
  raw_.erase(0, raw_.size() - in_left);
  if (broken) {
    lines_ += 1 + static_cast<std::uint64_t>(std::ranges::count(text_, '\n'));
    throw std::runtime_error{where() + ": the line is not valid UTF-16"};
  }
}

}  // namespace takt::detail
