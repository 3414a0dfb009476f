#include <cmath>
#include <iterator>
#include <stdexcept>

#include <fmt/format.h>
#include <google/protobuf/stubs/strutil.h>

#include <takt/message/detail/json.hpp>
#include <takt/message/detail/protobuf_schema.hpp>

namespace takt::detail {
namespace {

/// Shared pointers can form a ring, so what lies deeper than this prints as null.
constexpr int max_pointer_depth = 64;

class ObjectPrinter {
 public:
  explicit ObjectPrinter(std::string& out) : out_{out} {}

  void print(const Layout& layout, const std::byte* value) {
    switch (layout.kind) {
      case ValueKind::boolean:
        out_ += load_unsigned(layout, value) != 0 ? "true" : "false";
        return;
      case ValueKind::character:
        return print_characters(value, 1);
      case ValueKind::signed_integer:
        return print_number(load_signed(layout, value));
      case ValueKind::unsigned_integer:
        return print_number(load_unsigned(layout, value));
      case ValueKind::floating:
        return print_floating(load_floating(layout, value), layout.size);
      case ValueKind::structure:
        return print_struct(layout, value);
      case ValueKind::array:
        return is_character_array(layout) ? print_characters(value, layout.size)
                                          : print_array(layout, value);
      default:
        return print_owner(layout, value);
    }
  }

 private:
  template <class Number>
  void print_number(Number number) {
    fmt::format_to(std::back_inserter(out_), "{}", number);
  }

  void print_floating(double number, std::size_t size) {
    if (std::isnan(number)) {
      out_ += R"("NaN")";
    } else if (std::isinf(number)) {
      out_ += number > 0 ? R"("Infinity")" : R"("-Infinity")";
    } else if (size == sizeof(float)) {
      print_number(static_cast<float>(number));
    } else {
      print_number(number);
    }
  }

  void print_characters(const std::byte* value, std::size_t size) {
    const std::string_view text{reinterpret_cast<const char*>(value), size};
    append_json_string(out_, text.substr(0, text.find('\0')));
  }

  void print_struct(const Layout& layout, const std::byte* value) {
    out_ += '{';
    for (const Layout& field : layout.parts) {
      append_json_string(out_, field.name);
      out_ += ':';
      print(field, value + field.offset);
      out_ += ',';
    }
    close('}');
  }

  void print_array(const Layout& layout, const std::byte* value) {
    const Layout& element = layout.parts.front();
    out_ += '[';
    for (std::size_t offset = 0; offset < layout.size; offset += element.size) {
      print(element, value + offset);
      out_ += ',';
    }
    close(']');
  }

  void print_owner(const Layout& layout, const std::byte* value) {
    if (layout.contents.for_each == nullptr || depth_ == max_pointer_depth) {
      out_ += "null";
      return;
    }
    if (layout.kind == ValueKind::string) {
      append_json_string(out_, *reinterpret_cast<const std::string*>(value));
      return;
    }
    ++depth_;
    if (layout.kind == ValueKind::sequence) {
      out_ += '[';
      print_contents(layout, value);
      close(']');
    } else if (print_contents(layout, value)) {
      out_.pop_back();
    } else {
      out_ += "null";
    }
    --depth_;
  }

  /// Prints a comma after each element, and says whether there was any.
  bool print_contents(const Layout& layout, const std::byte* value) {
    struct Visit {
      ObjectPrinter& printer;
      Layout element;
    } visit{*this, layout.contents.element()};
    const ElementVisitor print_element = [](void* context, const void* element) {
      Visit& current = *static_cast<Visit*>(context);
      current.printer.print(current.element, static_cast<const std::byte*>(element));
      current.printer.out_ += ',';
    };
    const std::size_t before = out_.size();
    layout.contents.for_each(value, print_element, &visit);
    return out_.size() > before;
  }

  void close(char bracket) {
    if (out_.back() == ',') {
      out_.pop_back();
    }
    out_ += bracket;
  }

  std::string& out_;
  int depth_ = 0;
};

}  // namespace

JsonPrinter::JsonPrinter(const MessageType& type) : type_{&type} {
  if (type.encoding == Encoding::protobuf) {
    schema_ = std::make_shared<ProtobufSchema>(type.name, type.schema);
  }
}

void JsonPrinter::append(std::string& out, std::span<const std::byte> message) const {
  const std::string_view characters{reinterpret_cast<const char*>(message.data()), message.size()};
  switch (type_->encoding) {
    case Encoding::text:
      return append_json_string(out, characters);
    case Encoding::bytes: {
      std::string base64;
      google::protobuf::Base64Escape({characters.data(), characters.size()}, &base64);
      return append_json_string(out, base64);
    }
    case Encoding::protobuf:
      out += schema_->to_json(message);
      return;
    case Encoding::object:
      if (message.size() != type_->shape.size) {
        throw std::runtime_error{fmt::format("a {} has {} bytes, but the message has {}",
                                             type_->name, type_->shape.size, message.size())};
      }
      return ObjectPrinter{out}.print(type_->layout, message.data());
  }
}

}  // namespace takt::detail
