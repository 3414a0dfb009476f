#include <fmt/format.h>

#include <takt/core/detail/text.hpp>

#include "picture.hpp"

namespace takt::cli {
namespace {

/// In quotes. Punctuation that Mermaid, its Markdown or HTML would read becomes an entity.
std::string mermaid_label(const Caption& caption, const char* separator = "<br/>") {
  constexpr std::string_view special = "!\"#$%&'()*+:;<=>?@[\\]^`{|}~";
  std::string label;
  for (const std::string& line : caption) {
    label += label.empty() ? "" : separator;
    const std::string safe = detail::terminal_safe(line);
    for (std::size_t i = 0; i < safe.size(); ++i) {
      const bool opens_word = i == 0 || safe[i - 1] == ' ';
      const bool markup = special.find(safe[i]) != std::string_view::npos ||
                          (opens_word && (safe[i] == '_' || safe[i] == '-'));
      label += markup ? fmt::format("#{};", static_cast<int>(safe[i])) : std::string{safe[i]};
    }
  }
  return '"' + label + '"';
}

void write_mermaid_frame(const Picture& picture, const Frame& frame, const std::string& indent,
                         std::string& out) {
  for (const std::size_t index : frame.boxes) {
    const Box& box = picture.boxes[index];
    const std::string label = mermaid_label(box.caption);
    out += fmt::format("{}b{}{}\n", indent, index,
                       box.kind == Box::Kind::junction   ? "{{" + label + "}}"
                       : box.kind == Box::Kind::external ? "[[" + label + "]]"
                                                         : "(" + label + ")");
  }
  for (const std::size_t index : frame.frames) {
    const Frame& inner = picture.frames[index];
    out += fmt::format("{}subgraph f{}[{}]\n", indent, index, mermaid_label(inner.caption, ", "));
    write_mermaid_frame(picture, inner, indent + "  ", out);
    out += indent + "end\n";
  }
}

}  // namespace

std::string to_mermaid(const Picture& picture) {
  std::string out = "flowchart LR\n";
  write_mermaid_frame(picture, picture.frames.front(), "  ", out);
  for (const Arrow& arrow : picture.arrows) {
    out += fmt::format(
        "  b{} {}{}{} b{}\n", arrow.from, arrow.two_way ? "<" : "", arrow.state ? "-.->" : "-->",
        arrow.caption.empty() ? "" : '|' + mermaid_label(arrow.caption) + '|', arrow.to);
  }
  return out;
}

}  // namespace takt::cli
