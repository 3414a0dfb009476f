#include "built_in/lines/line_source.hpp"

#include <fcntl.h>
#include <poll.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <stdexcept>
#include <system_error>
#include <utility>

#include <fmt/format.h>

#include <takt/config/detail/scalars.hpp>

namespace takt::built_in {

LineSource::LineSource(const std::filesystem::path& path, std::size_t longest)
    : name_{path == "-" ? "standard input" : path.string()},
      longest_{longest},
      file_{path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                        : ::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)} {
  if (!file_) {
    throw std::system_error{errno, std::generic_category(), "cannot read " + name_};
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
                                         where(), detail::format_size(longest_))};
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
  if (detected_) {
    decode();
  } else {
    detect_encoding();
  }
  return true;
}

void LineSource::detect_encoding() {
  using namespace std::string_view_literals;
  constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";
  const auto may_become = [&](std::string_view mark) {
    return raw_.size() < mark.size() && mark.starts_with(raw_);
  };
  detected_ = at_end_ || std::ranges::none_of(std::array{utf8_mark, "\xFE\xFF"sv, "\xFF\xFE\0\0"sv,
                                                         "\0\0\xFE\xFF"sv},
                                              may_become);
  if (!detected_) {
    return;
  }
  if (const char* const encoding = detail::marked_wide_encoding(raw_)) {
    wide_.emplace(encoding);
  }
  decode();
  if (text_.starts_with(utf8_mark)) {
    begin_ = utf8_mark.size();
  }
}

void LineSource::decode() {
  text_.erase(0, std::exchange(begin_, 0));
  if (!wide_) {
    text_ += raw_;
    raw_.clear();
  } else if (!wide_->decode(raw_, text_) || (at_end_ && !raw_.empty())) {
    lines_ += 1 + static_cast<std::uint64_t>(std::ranges::count(text_, '\n'));
    throw std::runtime_error{where() + ": the line is not valid UTF-16 or UTF-32"};
  }
}

}  // namespace takt::built_in
