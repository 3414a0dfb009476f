#include <takt/config/detail/wide_text.hpp>

#include <iconv.h>

#include <cerrno>
#include <cstdint>
#include <system_error>

namespace takt::detail {
namespace {

iconv_t open_converter(const char* encoding) {
  iconv_t converter = ::iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw std::system_error{errno, std::generic_category(), std::string{"cannot read "} + encoding};
  }
  return converter;
}

}  // namespace

const char* marked_wide_encoding(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xFF\xFE")) {
    return bytes.substr(2).starts_with("\0\0"sv) ? "UTF-32LE" : "UTF-16LE";
  }
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) {
    return "UTF-32BE";
  }
  return bytes.starts_with("\xFE\xFF") ? "UTF-16BE" : nullptr;
}

WideDecoder::WideDecoder(const char* encoding)
    : converter_{open_converter(encoding), ::iconv_close} {}

bool WideDecoder::decode(std::string& bytes, std::string& text) {
  std::size_t unread = bytes.size();
  std::size_t room = 2 * bytes.size();
  text.resize(text.size() + room);
  char* from = bytes.data();
  char* to = text.data() + text.size() - room;
  const bool valid =
      ::iconv(converter_.get(), &from, &unread, &to, &room) != SIZE_MAX || errno == EINVAL;
  text.resize(text.size() - room);
  bytes.erase(0, bytes.size() - unread);
  return valid;
}

}  // namespace takt::detail
