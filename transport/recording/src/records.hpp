#pragma once

// How MCAP lays out its records: an opcode, a length and little-endian fields.

#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include <takt/transport/recording/detail/mcap.hpp>

namespace takt::detail {

static_assert(std::endian::native == std::endian::little, "integers are copied as they are");

inline constexpr std::string_view mcap_magic{"\x89MCAP0\r\n"};
inline constexpr std::size_t record_prefix_size = 9;
inline constexpr std::size_t message_fields_size = 22;

enum class Opcode : std::uint8_t {
  none = 0x00,
  header = 0x01,
  footer = 0x02,
  schema = 0x03,
  channel = 0x04,
  message = 0x05,
  chunk = 0x06,
  message_index = 0x07,
  chunk_index = 0x08,
  attachment = 0x09,
  attachment_index = 0x0a,
  statistics = 0x0b,
  metadata = 0x0c,
  metadata_index = 0x0d,
  summary_offset = 0x0e,
  data_end = 0x0f,
};

/// Continues zlib's CRC-32.
std::uint32_t checksum(std::string_view bytes, std::uint32_t so_far = 0);

/// A string, a map or an array, which is written after its length.
struct Counted {
  std::string_view bytes;
};

/// Bytes that are written as they are.
struct Verbatim {
  std::string_view bytes;
};

template <class Integer>
  requires std::is_unsigned_v<Integer> || std::is_enum_v<Integer>
void put_field(std::string& out, Integer value) {
  out.append(reinterpret_cast<const char*>(&value), sizeof value);
}

inline void put_field(std::string& out, Verbatim field) {
  out += field.bytes;
}

inline void put_field(std::string& out, Counted field) {
  put_field(out, static_cast<std::uint32_t>(field.bytes.size()));
  out += field.bytes;
}

inline void put_field(std::string& out, const McapProperties& properties) {
  std::string pairs;
  for (const auto& [key, value] : properties) {
    put_field(pairs, Counted{key});
    put_field(pairs, Counted{value});
  }
  put_field(out, Counted{pairs});
}

template <class... Fields>
std::string joined_fields(const Fields&... fields) {
  std::string out;
  (put_field(out, fields), ...);
  return out;
}

template <class... Fields>
std::string make_record(Opcode opcode, const Fields&... fields) {
  const std::string body = joined_fields(fields...);
  return joined_fields(opcode, std::uint64_t{body.size()}, Verbatim{body});
}

/// The file breaks the format. The reader adds the file's name and the place.
class MalformedRecord : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Takes fields from the front of a record. Throws MalformedRecord rather than pass its end.
class FieldReader {
 public:
  explicit FieldReader(std::string_view bytes) : rest_{bytes} {}

  std::string_view rest() const { return rest_; }

  std::string_view bytes(std::uint64_t count) {
    if (count > rest_.size()) {
      throw MalformedRecord{"a field is longer than its record"};
    }
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }

  template <class Integer>
  Integer take() {
    Integer value{};
    std::memcpy(&value, bytes(sizeof value).data(), sizeof value);
    return value;
  }

  std::string_view counted() { return bytes(take<std::uint32_t>()); }

  McapProperties properties() {
    McapProperties all;
    for (FieldReader pairs{counted()}; !pairs.rest().empty();) {
      const std::string key{pairs.counted()};
      all[key] = pairs.counted();
    }
    return all;
  }

  McapMessage message() {
    return {take<std::uint16_t>(), take<std::uint32_t>(), take<std::uint64_t>(),
            take<std::uint64_t>(), rest_};
  }

 private:
  std::string_view rest_;
};

/// Calls `visit(opcode, body)` for each whole record, and returns the bytes after the last.
template <class Visit>
std::string_view for_each_record(std::string_view records, Visit visit) {
  while (records.size() >= record_prefix_size) {
    FieldReader fields{records};
    const auto opcode = fields.take<Opcode>();
    const auto size = fields.take<std::uint64_t>();
    if (size > fields.rest().size()) {
      break;
    }
    visit(opcode, fields.bytes(size));
    records = fields.rest();
  }
  return records;
}

}  // namespace takt::detail
