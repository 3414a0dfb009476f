#include "execution/crash_text.hpp"

#include <cxxabi.h>
#include <dlfcn.h>
#include <execinfo.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <climits>
#include <cstdlib>
#include <span>
#include <utility>

namespace takt::detail {

CrashText& CrashText::operator<<(std::string_view text) {
  size_ += text.copy(text_.data() + size_, text_.size() - size_);
  return *this;
}

CrashText& CrashText::name(std::string_view text) {
  *this << "'";
  for (const char& c : text) {
    const bool control = static_cast<unsigned char>(c) < ' ' || c == '\x7f';
    *this << (control ? "?" : std::string_view{&c, 1});
  }
  return *this << "'";
}

CrashText& CrashText::number(std::uintptr_t value, int base) {
  std::array<char, 24> digits{};
  const char* const end = std::to_chars(digits.begin(), digits.end(), value, base).ptr;
  return *this << (base == 16 ? "0x" : "") << std::string_view{digits.data(), end};
}

void CrashText::add_stack(const void* first, bool demangled) {
  std::array<void*, 48> room{};
  const std::span all{room.data(), static_cast<std::size_t>(backtrace(room.data(), room.size()))};
  const auto found = std::ranges::find(all, first);
  std::size_t depth = 0;
  for (auto frame = found != all.end() ? found : all.begin(); frame != all.end(); ++frame) {
    // A return address may belong to the line after its call.
    add_frame(depth++, static_cast<const char*>(*frame) - (frame == found ? 0 : 1), demangled);
  }
}

void CrashText::add_frame(std::size_t depth, const void* address, bool demangled) {
  constexpr std::size_t longest_name = 300;
  Dl_info place{};
  dladdr(address, &place);
  (*this << "  #").number(depth) << " " << (place.dli_fname != nullptr ? place.dli_fname : "?");
  (*this << "+")
      .number(reinterpret_cast<std::uintptr_t>(address) -
                  reinterpret_cast<std::uintptr_t>(place.dli_fbase),
              16);
  if (place.dli_sname != nullptr) {
    char* const plain =
        demangled ? abi::__cxa_demangle(place.dli_sname, nullptr, nullptr, nullptr) : nullptr;
    *this << " "
          << std::string_view{plain != nullptr ? plain : place.dli_sname}.substr(0, longest_name);
    if (demangled) {
      std::free(plain);
    }
  }
  *this << "\n";
}

void CrashText::flush() {
  constexpr int patience_ms = 100;
  std::string_view left{text_.data(), std::exchange(size_, 0)};
  pollfd errors{STDERR_FILENO, POLLOUT, 0};
  while (!left.empty() && poll(&errors, 1, patience_ms) == 1 && errors.revents == POLLOUT) {
    // A pipe that has room takes this much without waiting.
    const ssize_t count =
        write(STDERR_FILENO, left.data(), std::min<std::size_t>(left.size(), PIPE_BUF));
    left.remove_prefix(count > 0 ? static_cast<std::size_t>(count) : left.size());
  }
}

}  // namespace takt::detail
