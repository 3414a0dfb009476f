#include <fmt/format.h>

#include <array>

#include <takt/core/detail/text.hpp>

#include "picture.hpp"

namespace takt::cli {
namespace {

/// For an HTML-like label, in which Graphviz also reads backslashes.
std::string dot_text(const std::string& text) {
  std::string escaped;
  for (const char letter : detail::terminal_safe(text)) {
    if (letter == '\\') {
      escaped += "\\\\";
    } else if (std::string_view{"&<>\"[]"}.find(letter) != std::string_view::npos) {
      escaped += fmt::format("&#{};", static_cast<int>(letter));
    } else {
      escaped += letter;
    }
  }
  return escaped;
}

std::string dot_label(const Caption& caption, bool bold = true) {
  std::string rows;
  for (const std::string& line : caption) {
    const bool heading = rows.empty() && bold;
    rows += fmt::format(
        heading
            ? fmt::runtime("<tr><td><b>{}</b></td></tr>")
            : fmt::runtime(R"(<tr><td><font point-size="10" color="#475569">{}</font></td></tr>)"),
        dot_text(line));
  }
  return fmt::format(R"(label=<<table border="0" cellspacing="0" cellpadding="1">{}</table>>)",
                     rows);
}

void write_dot_frame(const Picture& picture, const Frame& frame, const std::string& indent,
                     std::string& out) {
  constexpr std::array box_styles{
      R"(style="rounded,filled", fillcolor="white")",
      R"(style="rounded,filled,dashed", fillcolor="white")",
      R"(style="filled", fillcolor="#fef3c7", color="#d97706", fontsize=11, margin="0.08,0.04")"};
  constexpr std::array frame_styles{R"(fillcolor="#f8fafc"; color="#64748b")",
                                    R"(fillcolor="#ecfdf5"; color="#34d399")",
                                    R"(fillcolor="#dbeafe"; color="#60a5fa")"};
  for (const std::size_t index : frame.boxes) {
    const Box& box = picture.boxes[index];
    out += fmt::format("{}b{} [{}, {}];\n", indent, index, dot_label(box.caption),
                       box_styles[static_cast<std::size_t>(box.kind)]);
  }
  for (const std::size_t index : frame.frames) {
    const Frame& inner = picture.frames[index];
    out +=
        fmt::format("{0}subgraph cluster_{1} {{\n{0}  {2}; {3};\n", indent, index,
                    dot_label(inner.caption), frame_styles[static_cast<std::size_t>(inner.kind)]);
    write_dot_frame(picture, inner, indent + "  ", out);
    out += indent + "}\n";
  }
}

}  // namespace

std::string to_dot(const Picture& picture) {
  std::string out = R"(digraph takt {
  graph [rankdir=LR, newrank=true, fontname="Helvetica", fontsize=11, style="rounded,filled",
         fillcolor="white", labeljust=l, nodesep=0.35, ranksep=0.3, pad=0.15];
  node [shape=box, fontname="Helvetica", fontsize=13, color="#334155", margin="0.14,0.07"];
  edge [fontname="Helvetica", fontsize=11, color="#334155", arrowsize=0.8];
)";
  write_dot_frame(picture, picture.frames.front(), "  ", out);
  for (const Arrow& arrow : picture.arrows) {
    out += fmt::format(
        "  b{} -> b{} [style={}{}{}];\n", arrow.from, arrow.to, arrow.state ? "dashed" : "solid",
        arrow.two_way ? ", dir=both" : "",
        arrow.caption.empty() ? "" : ", " + dot_label(arrow.caption, arrow.caption.size() > 1));
  }
  return out + "}\n";
}

}  // namespace takt::cli
