// Writes wire format straight from a layout, with no protobuf message in between: the recorder does
// this for every message.

#include <array>

#include <google/protobuf/wire_format_lite.h>

#include <takt/message/protobuf/detail/protobuf_form.hpp>

namespace takt::detail {
namespace {

using Wire = google::protobuf::internal::WireFormatLite;

class WireEncoder {
 public:
  explicit WireEncoder(std::string& out) : out_{out} {}

  void put_fields(const Layout& layout, const std::byte* object) {
    int number = 0;
    for (const Layout& field : layout.parts) {
      if (is_recorded_as_list(field)) {
        put_list(++number, field, object + field.offset);
      } else {
        put_value(++number, field, object + field.offset);
      }
    }
  }

  void put_run(int number, std::string_view bytes) {
    put_varint(Wire::MakeTag(number, Wire::WIRETYPE_LENGTH_DELIMITED));
    put_varint(bytes.size());
    out_ += bytes;
  }

 private:
  static std::string_view bytes_at(const std::byte* value, std::size_t size) {
    return {reinterpret_cast<const char*>(value), size};
  }

  void put_value(int number, const Layout& layout, const std::byte* value) {
    if (layout.kind == ValueKind::structure) {
      put_delimited(number, [&] { put_fields(layout, value); });
    } else if (is_recorded_as_run(layout)) {
      const std::string_view bytes = bytes_at(value, layout.size);
      const bool text = layout.kind == ValueKind::character || is_character_array(layout);
      put_run(number, text ? bytes.substr(0, bytes.find_last_not_of('\0') + 1) : bytes);
    } else {
      const Wire::WireType fixed =
          layout.size == sizeof(float) ? Wire::WIRETYPE_FIXED32 : Wire::WIRETYPE_FIXED64;
      put_varint(Wire::MakeTag(number,
                               layout.kind == ValueKind::floating ? fixed : Wire::WIRETYPE_VARINT));
      put_scalar(layout, value);
    }
  }

  void put_list(int number, const Layout& list, const std::byte* first) {
    const Layout& element = list.parts.front();
    if (element.kind == ValueKind::floating && element.size <= sizeof(double)) {
      put_run(number, bytes_at(first, list.size));
    } else if (element.kind == ValueKind::structure || is_recorded_as_run(element)) {
      for (std::size_t offset = 0; offset < list.size; offset += element.size) {
        put_value(number, element, first + offset);
      }
    } else {
      put_delimited(number, [&] {
        for (std::size_t offset = 0; offset < list.size; offset += element.size) {
          put_scalar(element, first + offset);
        }
      });
    }
  }

  void put_scalar(const Layout& layout, const std::byte* value) {
    if (layout.kind == ValueKind::signed_integer) {
      put_varint(Wire::ZigZagEncode64(load_signed(layout, value)));
    } else if (layout.kind != ValueKind::floating) {
      put_varint(load_unsigned(layout, value));
    } else if (layout.size <= sizeof(double)) {
      out_ += bytes_at(value, layout.size);
    } else {
      const double narrowed = load_floating(layout, value);
      out_.append(reinterpret_cast<const char*>(&narrowed), sizeof narrowed);
    }
  }

  /// Leaves one byte for the length, and makes more room in the rare case that it needs it.
  template <class PutContents>
  void put_delimited(int number, PutContents put_contents) {
    put_varint(Wire::MakeTag(number, Wire::WIRETYPE_LENGTH_DELIMITED));
    const std::size_t place = out_.size();
    out_ += '\0';
    put_contents();
    out_.replace(place, 1, varint(out_.size() - place - 1));
  }

  void put_varint(std::uint64_t value) {
    if (value < 0x80) {
      out_ += static_cast<char>(value);
    } else {
      out_ += varint(value);
    }
  }

  /// Valid until the next call.
  std::string_view varint(std::uint64_t value) {
    const std::uint8_t* end =
        google::protobuf::io::CodedOutputStream::WriteVarint64ToArray(value, varint_.data());
    return {reinterpret_cast<const char*>(varint_.data()),
            static_cast<std::size_t>(end - varint_.data())};
  }

  std::string& out_;
  std::array<std::uint8_t, 10> varint_{};
};

}  // namespace

std::string_view ProtobufForm::encode(std::span<const std::byte> message) {
  const std::string_view bytes{reinterpret_cast<const char*>(message.data()), message.size()};
  if (type_->encoding == Encoding::protobuf) {
    return bytes;
  }
  wire_.clear();
  if (type_->encoding == Encoding::object) {
    WireEncoder{wire_}.put_fields(layout_, message.data());
  } else {
    WireEncoder{wire_}.put_run(1, bytes);
  }
  return wire_;
}

}  // namespace takt::detail
