#include <algorithm>
#include <iterator>

#include <fmt/format.h>

#include <takt/core/detail/text.hpp>
#include <takt/message/detail/json.hpp>

namespace takt::detail {
namespace {

/// A terminal acts on these, or a reader takes them for the end of a line.
bool is_control_point(char32_t value) {
  return value < 0x20 || (value >= 0x7f && value <= 0x9f) || value == 0x2028 || value == 0x2029;
}

constexpr auto is_plain_ascii = [](char c) {
  return c >= ' ' && c <= '~' && c != '"' && c != '\\';
};

}  // namespace

void append_json_string(std::string& out, std::string_view text) {
  out += '"';
  while (!text.empty()) {
    const auto plain =
        static_cast<std::size_t>(std::ranges::find_if_not(text, is_plain_ascii) - text.begin());
    if (plain > 0) {
      out.append(text.data(), plain);
      text.remove_prefix(plain);
      continue;
    }
    const auto [value, length] = first_code_point(text);
    if (length == 0) {
      out += "\uFFFD";
    } else if (value == '\n') {
      out += "\\n";
    } else if (value == '\t') {
      out += "\\t";
    } else if (is_control_point(value)) {
      fmt::format_to(std::back_inserter(out), "\\u{:04x}", static_cast<unsigned>(value));
    } else {
      if (value == '"' || value == '\\') {
        out += '\\';
      }
      out.append(text.data(), length);
    }
    text.remove_prefix(length == 0 ? 1 : length);
  }
  out += '"';
}

std::string json_string(std::string_view text) {
  std::string out;
  append_json_string(out, text);
  return out;
}

}  // namespace takt::detail
