#include "base64.hpp"

#include <cstddef>
#include <cstdint>

namespace takt::detail {
namespace {

constexpr std::string_view base64_digits =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

}  // namespace

void append_base64(std::string& out, std::string_view bytes) {
  std::size_t next = out.size();
  out.append((bytes.size() + 2) / 3 * 4, '=');
  std::uint32_t bits = 0;
  int held = 0;
  for (const char byte : bytes) {
    bits = bits << 8 | static_cast<unsigned char>(byte);
    for (held += 8; held >= 6; held -= 6) {
      out[next++] = base64_digits[(bits >> (held - 6)) & 63];
    }
  }
  if (held > 0) {
    out[next] = base64_digits[(bits << (6 - held)) & 63];
  }
}

bool decode_base64(std::string_view text, std::string& bytes) {
  if (text.size() % 4 == 0 && text.ends_with('=')) {
    text.remove_suffix(text.ends_with("==") ? 2 : 1);
  }
  bytes.clear();
  std::uint32_t bits = 0;
  int held = 0;
  for (const char c : text) {
    const std::size_t digit = c == '-' ? 62 : c == '_' ? 63 : base64_digits.find(c);
    if (digit == std::string_view::npos) {
      return false;
    }
    bits = bits << 6 | static_cast<std::uint32_t>(digit);
    held += 6;
    if (held >= 8) {
      held -= 8;
      bytes += static_cast<char>(bits >> held);
    }
  }
  return held < 6;
}

}  // namespace takt::detail
