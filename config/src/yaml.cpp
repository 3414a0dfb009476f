#include "yaml.hpp"

#include <fmt/format.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <sstream>

#include <takt/core/detail/text.hpp>

#include "environment.hpp"
#include "limits.hpp"
#include "source.hpp"
#include "tree.hpp"

// The parser's events are used, not its nodes: those hide duplicate keys and share aliases.

namespace takt::detail {
namespace {

// Bytes that UTF-8 never has stand in for others while the parser reads.
constexpr char masked_open = '\xF8';
constexpr char masked_close = '\xF9';
constexpr char masked_broken = '\xFA';

/// Hides the braces of `${NAME}`, which would otherwise need quotes inside `{...}` and `[...]`,
/// and marks broken UTF-8, which is harmless in a comment. Offsets stay as they are.
std::string masked(std::string_view text) {
  std::string result{text};
  for (std::size_t i = 0; i < text.size();) {
    const std::size_t length = first_code_point(text.substr(i)).length;
    if (length == 0) {
      result[i] = masked_broken;
    } else if (const auto variable = variable_at(text.substr(i))) {
      result[i + 1] = masked_open;
      result[i + variable->length - 1] = masked_close;
    }
    i += std::max<std::size_t>(length, 1);
  }
  return result;
}

/// The parser holds all of a bracketed collection before its first event, so the tree's limits
/// would come late. This count is generous, because it cannot tell quoted text from structure.
bool plainly_past_limits(const std::shared_ptr<const SourceText>& source,
                         Diagnostics& diagnostics) {
  std::size_t depth = 0;
  std::size_t separators = 0;
  for (std::size_t i = 0; i < source->text.size(); ++i) {
    const char letter = source->text[i];
    const bool opens = letter == '[' || letter == '{';
    depth += opens ? 1 : 0;
    depth -= (letter == ']' || letter == '}') && depth > 0 ? 1 : 0;
    separators += opens || (depth > 0 && (letter == ',' || letter == ':')) ? 1 : 0;
    if (depth > 100 * deepest_nesting || separators > most_values) {
      diagnostics.error(position_at(source, i),
                        separators > most_values
                            ? fmt::format("the file has more than {} values", most_values)
                            : fmt::format("nesting deeper than {} levels", deepest_nesting));
      return true;
    }
  }
  return false;
}

class YamlEvents final : public YAML::EventHandler {
 public:
  YamlEvents(std::shared_ptr<const SourceText> source, Diagnostics& diagnostics)
      : source_{std::move(source)}, diagnostics_{diagnostics}, tree_{diagnostics} {}

  Value take_root() { return tree_.take_root(); }
  const Position& document_start() const { return document_start_; }

  void OnDocumentStart(const YAML::Mark& mark) override { document_start_ = place(mark); }
  void OnDocumentEnd() override {}

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    Value value;
    value.at = place(mark);
    const std::string word = source_->text.substr(value.at.offset, 4);
    if (tree_.expects_key() && folded(word) == "null") {
      value.kind = Value::Kind::scalar;
      value.text = word;
    }
    tree_.add(std::move(value), anchor);
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    tree_.add_alias(place(mark), anchor);
  }

  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& text) override {
    Value value{text};
    value.at = place(mark);
    std::ranges::replace(value.text, masked_open, '{');
    std::ranges::replace(value.text, masked_close, '}');
    if (text.find(masked_broken) != std::string::npos) {
      diagnostics_.error(value.at, "this text is not UTF-8", "save the file as UTF-8");
      value.kind = Value::Kind::faulty;
    } else if (!accept_tag(mark, tag)) {
      value.kind = Value::Kind::faulty;
    }
    tree_.add(std::move(value), anchor);
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    accept_tag(mark, tag);
    tree_.open(Value::Kind::list, place(mark), anchor);
  }
  void OnSequenceEnd() override { tree_.close(); }

  void OnMapStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    accept_tag(mark, tag);
    tree_.open(Value::Kind::map, place(mark), anchor);
  }
  void OnMapEnd() override { tree_.close(); }

 private:
  Position place(const YAML::Mark& mark) const {
    const int last = static_cast<int>(source_->text.size());
    return {source_, static_cast<std::uint32_t>(std::max(mark.line, 0) + 1),
            static_cast<std::uint32_t>(std::clamp(mark.pos, 0, last))};
  }

  bool accept_tag(const YAML::Mark& mark, const std::string& tag) {
    const bool known =
        tag.size() <= 1 || (tag.starts_with("tag:yaml.org,2002:") && !tag.ends_with(":binary"));
    if (!known) {
      diagnostics_.error(place(mark), fmt::format("the tag {} is not supported", quote(tag)),
                         "put text that starts with ! in quotes");
    }
    return known;
  }

  std::shared_ptr<const SourceText> source_;
  Diagnostics& diagnostics_;
  TreeBuilder tree_;
  Position document_start_;
};

std::string syntax_fix(const std::string& message) {
  if (message == YAML::ErrorMsg::END_OF_MAP_FLOW || message == YAML::ErrorMsg::END_OF_SEQ_FLOW) {
    return "close the bracket, add a comma, or quote a value that has one of , ? [ ] { }";
  }
  if (message.starts_with(YAML::ErrorMsg::UNKNOWN_ANCHOR)) {
    return "define it earlier with &name, or quote text that starts with *";
  }
  if (message.starts_with(YAML::ErrorMsg::INVALID_ESCAPE)) {
    return "put text with backslashes in single quotes";
  }
  return "check the indentation, the quotes, and the space after each colon";
}

void report_syntax(const YAML::Exception& error, const std::shared_ptr<const SourceText>& source,
                   Diagnostics& diagnostics) {
  const std::string_view text = source->text;
  const std::size_t end = text.find_last_not_of(" \n") + 1;
  const std::size_t offset =
      error.mark.pos < 0 ? end : std::min(static_cast<std::size_t>(error.mark.pos), end);
  const std::size_t line_start = text.substr(0, offset).rfind('\n') + 1;
  const std::size_t indent_end = text.find_first_not_of(' ', line_start);
  if (indent_end < text.size() && text[indent_end] == '\t') {
    diagnostics.error(position_at(source, indent_end), "a tab is used for indentation",
                      "YAML is indented with spaces");
  } else if (const std::size_t space = text.rfind(":\u00a0", text.find('\n', offset));
             space != std::string_view::npos) {
    diagnostics.error(position_at(source, space + 1), "a no-break space follows this colon",
                      "type an ordinary space");
  } else if (text.substr(line_start).starts_with("```")) {
    diagnostics.error(position_at(source, line_start), "this is a Markdown fence, not YAML",
                      "remove the line");
  } else {
    diagnostics.error(position_at(source, offset), "this is not valid YAML: " + error.msg,
                      syntax_fix(error.msg));
  }
}

}  // namespace

std::optional<Value> parse_yaml(const std::shared_ptr<const SourceText>& source,
                                Diagnostics& diagnostics) {
  if (plainly_past_limits(source, diagnostics)) {
    return std::nullopt;
  }
  std::istringstream stream{masked(source->text)};
  YamlEvents events{source, diagnostics};
  try {
    YAML::Parser parser{stream};
    parser.HandleNextDocument(events);
    Value root = events.take_root();
    // A closing `---` gives one empty document. Stray punctuation gives them without end.
    if (parser.HandleNextDocument(events)) {
      const Position second = events.document_start();
      if (events.take_root().kind != Value::Kind::null || parser.HandleNextDocument(events)) {
        diagnostics.error(second, "a second YAML document starts here",
                          "a system file is one document");
      }
    }
    return root;
  } catch (const YAML::Exception& error) {
    report_syntax(error, source, diagnostics);
    return std::nullopt;
  } catch (const TreeBuilder::Refused&) {
    return std::nullopt;
  }
}

}  // namespace takt::detail
