#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <nlohmann/json.hpp>

#include <takt/core/detail/text.hpp>
#include <takt/message/detail/json_source.hpp>

namespace takt::detail {
namespace {

constexpr std::size_t max_json_depth = 128;
constexpr std::size_t longest_parser_error = 200;

/// Takes the events of nlohmann::json::sax_parse().
class JsonTreeBuilder {
 public:
  using Kind = JsonValue::Kind;

  bool null() { return add(Kind::null, "null"); }
  bool boolean(bool value) { return add(Kind::boolean, value ? "true" : "false"); }
  bool number_unsigned(std::uint64_t value) { return add(Kind::number, std::to_string(value)); }
  /// Only a number with a minus sign comes here.
  bool number_integer(std::int64_t value) {
    return add(Kind::number, value == 0 ? "-0" : std::to_string(value));
  }
  bool number_float(double /*value*/, std::string text) {
    // The parser has put the locale's decimal point into the text.
    if (const auto point = text.find_first_not_of("0123456789+-eE"); point != std::string::npos) {
      text[point] = '.';
    }
    return add(Kind::number, std::move(text));
  }
  bool string(std::string& text) { return add(Kind::string, std::move(text)); }
  bool binary(nlohmann::json::binary_t& /*bytes*/) { return false; }
  bool key(std::string& name) {
    key_ = std::move(name);
    return true;
  }
  bool start_object(std::size_t /*size*/) { return open(Kind::object); }
  bool start_array(std::size_t /*size*/) { return open(Kind::array); }
  bool end_object() { return end_array(); }
  bool end_array() {
    open_.pop_back();
    return true;
  }

  bool parse_error(std::size_t /*position*/, const std::string& /*token*/,
                   const std::exception& error) {
    std::string_view cause = error.what();
    cause.remove_prefix(cause.find(' ') + 1);  // The first word is the exception's identifier.
    throw std::runtime_error{"the JSON cannot be read: " +
                             terminal_safe(cause.substr(0, longest_parser_error))};
  }

  JsonValue take_result() { return std::move(document_.parts.front()); }

 private:
  bool add(Kind kind, std::string text) {
    open_.back()->parts.push_back({kind, std::move(text), std::exchange(key_, {})});
    return true;
  }

  bool open(Kind kind) {
    if (open_.size() > max_json_depth) {
      throw std::runtime_error{"the JSON is nested more than " + std::to_string(max_json_depth) +
                               " deep"};
    }
    add(kind, {});
    open_.push_back(&open_.back()->parts.back());
    return true;
  }

  JsonValue document_;
  std::vector<JsonValue*> open_{&document_};
  std::string key_;
};

}  // namespace

JsonValue parse_json(std::string_view json) {
  // The parser would take it for the end, and ignore the rest.
  if (json.find('\0') != std::string_view::npos) {
    throw std::runtime_error{"the JSON cannot be read: it has a zero byte"};
  }
  JsonTreeBuilder builder;
  nlohmann::json::sax_parse(json.begin(), json.end(), &builder);
  return builder.take_result();
}

}  // namespace takt::detail
