#include <takt/config/detail/text.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace takt::detail {
namespace {

constexpr std::size_t longest_quote = 100;
constexpr std::size_t most_choices_listed = 24;

char32_t code_point(std::string_view character) {
  const auto lead = static_cast<unsigned char>(character[0]);
  char32_t point = character.size() == 1 ? lead : lead & (0x7FU >> character.size());
  for (const char byte : character.substr(1)) {
    point = point << 6 | (static_cast<unsigned char>(byte) & 0x3FU);
  }
  return point;
}

/// Controls, and characters that are invisible or turn the text around.
bool misleads(char32_t point) {
  return point < 0x20 || (point >= 0x7F && point <= 0xA0) || point == 0x61C || point == 0x200B ||
         point == 0x200E || point == 0x200F || (point >= 0x2028 && point <= 0x202E) ||
         (point >= 0x2066 && point <= 0x2069) || point == 0xFEFF;
}

/// Insertions, deletions, substitutions and swaps of neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1);
  std::vector<std::size_t> old(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (a[i - 1] != b[j - 1] ? 1 : 0)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::size_t character_length(std::string_view text) {
  if (text.empty()) {
    return 0;
  }
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) {
    return 1;
  }
  const std::size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  const auto continues = [](char byte) { return (byte & 0xC0) == 0x80; };
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length ||
      !std::ranges::all_of(text.substr(1, length - 1), continues)) {
    return 0;
  }
  const char32_t point = code_point(text.substr(0, length));
  const bool overlong = (length == 3 && point < 0x800) || (length == 4 && point < 0x10000);
  return overlong || point > 0x10FFFF || (point >= 0xD800 && point <= 0xDFFF) ? 0 : length;
}

std::string terminal_safe(std::string_view text) {
  std::string safe;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    const std::string_view character = text.substr(0, std::max<std::size_t>(length, 1));
    const auto point = static_cast<unsigned>(code_point(character));
    if (length > 0 && !misleads(point)) {
      safe += character;
    } else if (point == '\n' || point == '\t') {
      safe += point == '\n' ? "\\n" : "\\t";
    } else {
      safe += length > 1 ? fmt::format("\\u{:04x}", point) : fmt::format("\\x{:02x}", point);
    }
    text.remove_prefix(character.size());
  }
  return safe;
}

std::string quote(std::string_view text) {
  if (text.size() <= longest_quote) {
    return fmt::format("'{}'", text);
  }
  std::size_t end = longest_quote;
  while (end > 0 && (text[end] & 0xC0) == 0x80) {
    --end;
  }
  return fmt::format("'{}...'", text.substr(0, end));
}

std::string folded(std::string_view text) {
  std::string result{text};
  for (char& letter : result) {
    if (letter >= 'A' && letter <= 'Z') {
      letter = static_cast<char>(letter - 'A' + 'a');
    } else if (letter == '-' || letter == ' ') {
      letter = '_';
    }
  }
  return result;
}

std::optional<std::string> nearest_name(std::string_view name,
                                        const std::vector<std::string>& candidates) {
  if (name.size() > longest_quote) {
    return std::nullopt;
  }
  const std::string wanted = folded(name);
  std::optional<std::string> nearest;
  std::size_t to_beat = std::clamp<std::size_t>((name.size() + 1) / 3, 1, 3) + 1;
  for (const std::string& candidate : candidates) {
    if (candidate.size() >= name.size() + to_beat || name.size() >= candidate.size() + to_beat) {
      continue;
    }
    if (const std::size_t distance = edit_distance(wanted, folded(candidate)); distance < to_beat) {
      to_beat = distance;
      nearest = candidate;
    }
  }
  return nearest;
}

std::string suggest(std::string_view name, const std::vector<std::string>& candidates) {
  if (const auto nearest = nearest_name(name, candidates)) {
    return "did you mean " + quote(*nearest) + "?";
  }
  std::string list;
  for (std::size_t i = 0; i < std::min(candidates.size(), most_choices_listed); ++i) {
    list += (i == 0 ? "choose from " : ", ") + quote(candidates[i]);
  }
  return candidates.size() > most_choices_listed ? list + ", ..." : list;
}

}  // namespace takt::detail
