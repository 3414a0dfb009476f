#include <fmt/format.h>

#include <charconv>

#include <takt/config/detail/scalars.hpp>
#include <takt/core/detail/text.hpp>

namespace takt::detail {
namespace {

bool is_digit(char letter) {
  return letter >= '0' && letter <= '9';
}

/// Without a leading plus, and without underscores between digits.
std::string bare_number(std::string_view text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') {
    text.remove_prefix(1);
  }
  std::string bare;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool inside = i > 0 && i + 1 < text.size();
    if (text[i] != '_' || !inside || !is_digit(text[i - 1]) || !is_digit(text[i + 1])) {
      bare += text[i];
    }
  }
  return bare;
}

std::string comma_fix(std::string_view text) {
  return text.find(',') == std::string_view::npos
             ? ""
             : "write numbers without commas, and fractions with a point";
}

template <class Integer>
Parsed<Integer> parse_integer(std::string_view text, Integer least, Integer most) {
  const std::string bare = bare_number(text);
  std::string_view digits = bare;
  const bool negative = digits.starts_with('-');
  digits.remove_prefix(negative ? 1 : 0);
  int base = 10;
  if (digits.starts_with("0x") || digits.starts_with("0o")) {
    base = digits[1] == 'x' ? 16 : 8;
    digits.remove_prefix(2);
  }
  std::uint64_t magnitude = 0;
  const char* const last = digits.data() + digits.size();
  const auto [end, error] = std::from_chars(digits.data(), last, magnitude, base);
  if (error == std::errc::invalid_argument || end != last) {
    return {{}, quote(text) + " is not a whole number", comma_fix(text)};
  }
  __extension__ using Wide = __int128;
  const Wide value = negative ? -Wide{magnitude} : Wide{magnitude};
  if (error != std::errc{} || value < least || value > most) {
    return {{},
            quote(text) + " is out of range",
            fmt::format("write a number from {} to {}", least, most)};
  }
  return {static_cast<Integer>(value)};
}

}  // namespace

Parsed<bool> parse_bool(std::string_view text) {
  const std::string word = folded(text);
  if (word == "true" || word == "yes" || word == "on") {
    return {true};
  }
  if (word == "false" || word == "no" || word == "off") {
    return {false};
  }
  return {{}, quote(text) + " is neither true nor false", "write true or false"};
}

Parsed<std::int64_t> parse_signed(std::string_view text, std::int64_t least, std::int64_t most) {
  return parse_integer(text, least, most);
}

Parsed<std::uint64_t> parse_unsigned(std::string_view text, std::uint64_t least,
                                     std::uint64_t most) {
  return parse_integer(text, least, most);
}

Parsed<double> parse_double(std::string_view text) {
  std::string bare = bare_number(text);
  const std::size_t sign = bare.starts_with('-') ? 1 : 0;
  if (const std::string word = folded(bare.substr(sign)); word == ".inf" || word == ".nan") {
    bare.erase(sign, 1);
  }
  double value = 0;
  const auto [end, error] = std::from_chars(bare.data(), bare.data() + bare.size(), value);
  if (error == std::errc::invalid_argument || end != bare.data() + bare.size()) {
    return {{}, quote(text) + " is not a number", comma_fix(text)};
  }
  if (error != std::errc{}) {
    return {{}, quote(text) + " is out of range"};
  }
  return {value};
}

}  // namespace takt::detail
