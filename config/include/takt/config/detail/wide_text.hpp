#pragma once

#include <memory>
#include <string>
#include <string_view>

namespace takt::detail {

/// The name of the UTF-16 or UTF-32 encoding whose byte-order mark `bytes` start with, or null.
const char* marked_wide_encoding(std::string_view bytes);

/// Turns UTF-16 or UTF-32 into UTF-8, a piece at a time. A byte-order mark is kept.
class WideDecoder {
 public:
  /// Throws std::system_error if the C library lacks the encoding.
  explicit WideDecoder(const char* encoding);

  /// Moves the whole characters at the front of `bytes` to the end of `text`. False if it stopped
  /// at bytes that no continuation would make a character.
  bool decode(std::string& bytes, std::string& text);

 private:
  std::unique_ptr<void, int (*)(void*)> converter_;
};

}  // namespace takt::detail
