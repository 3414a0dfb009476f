// Reads back just what form_encoding.cpp writes, several times as fast as protobuf's
// reflection.

#include <cstring>

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>

#include <takt/message/protobuf/detail/protobuf_form.hpp>

namespace takt::detail {
namespace {

/// Each function returns false at the first byte that the encoder would not have written.
class WireDecoder {
 public:
  explicit WireDecoder(std::string_view wire)
      : in_{reinterpret_cast<const std::uint8_t*>(wire.data()), static_cast<int>(wire.size())} {
    in_.PushLimit(static_cast<int>(wire.size()));
  }

  bool take_fields(const Layout& layout, std::byte* object) {
    int number = 0;
    for (const Layout& field : layout.parts) {
      const bool taken = is_recorded_as_list(field)
                             ? take_list(++number, field, object + field.offset)
                             : take_value(++number, field, object + field.offset);
      if (!taken) {
        return false;
      }
    }
    return in_.BytesUntilLimit() == 0;
  }

 private:
  using Format = google::protobuf::internal::WireFormatLite;

  bool take_value(int number, const Layout& layout, std::byte* value) {
    if (layout.kind == ValueKind::structure) {
      return take_delimited(number, [&] { return take_fields(layout, value); });
    }
    if (is_recorded_as_run(layout)) {
      return take_delimited(number, [&] {
        const int size = in_.BytesUntilLimit();
        std::memset(value, 0, layout.size);
        return static_cast<std::size_t>(size) <= layout.size && in_.ReadRaw(value, size);
      });
    }
    return in_.ReadTag() == Format::MakeTag(number, scalar_wire_type(layout)) &&
           take_scalar(layout, value);
  }

  bool take_list(int number, const Layout& list, std::byte* first) {
    const Layout& element = list.parts.front();
    const bool packed = element.kind != ValueKind::structure && !is_recorded_as_run(element);
    const auto take_elements = [&] {
      for (std::size_t offset = 0; offset < list.size; offset += element.size) {
        if (!(packed ? take_scalar(element, first + offset)
                     : take_value(number, element, first + offset))) {
          return false;
        }
      }
      return true;
    };
    return packed ? take_delimited(number, take_elements) : take_elements();
  }

  bool take_scalar(const Layout& layout, std::byte* value) {
    if (layout.kind == ValueKind::floating) {
      return layout.size <= sizeof(double) && in_.ReadRaw(value, static_cast<int>(layout.size));
    }
    std::uint64_t bits = 0;
    if (layout.size > sizeof bits || !in_.ReadVarint64(&bits)) {
      return false;
    }
    const std::size_t width = layout.kind == ValueKind::boolean ? 1 : 8 * layout.size;
    if (width < 64 && bits >> width != 0) {
      return false;
    }
    if (layout.kind == ValueKind::signed_integer) {
      bits = static_cast<std::uint64_t>(Format::ZigZagDecode64(bits));
    }
    std::memcpy(value, &bits, layout.size);
    return true;
  }

  template <class TakeContents>
  bool take_delimited(int number, TakeContents take_contents) {
    int size = 0;
    if (in_.ReadTag() != Format::MakeTag(number, Format::WIRETYPE_LENGTH_DELIMITED) ||
        !in_.ReadVarintSizeAsInt(&size) || size > in_.BytesUntilLimit()) {
      return false;
    }
    const auto outer = in_.PushLimit(size);
    const bool whole = take_contents() && in_.BytesUntilLimit() == 0;
    in_.PopLimit(outer);
    return whole;
  }

  static Format::WireType scalar_wire_type(const Layout& layout) {
    if (layout.kind != ValueKind::floating) {
      return Format::WIRETYPE_VARINT;
    }
    return layout.size == sizeof(float) ? Format::WIRETYPE_FIXED32 : Format::WIRETYPE_FIXED64;
  }

  google::protobuf::io::CodedInputStream in_;
};

}  // namespace

bool ProtobufForm::decode_own(std::string_view wire, std::byte* object) const {
  return WireDecoder{wire}.take_fields(layout_, object);
}

}  // namespace takt::detail
