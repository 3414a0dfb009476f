#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

namespace takt::detail {

/// Text that a signal handler can put together and write. What does not fit is left out.
class CrashText {
 public:
  CrashText& operator<<(std::string_view text);
  /// In quotes, with a question mark for each control character.
  CrashText& name(std::string_view text);
  CrashText& number(std::uintptr_t value, int base = 10);

  /// A line for each of the calling thread's frames, from the one at `first` on if there is one.
  /// Demangling their names allocates.
  void add_stack(const void* first, bool demangled);

  /// Writes it to standard error, and forgets it. It gives up on a reader that has stalled.
  void flush();
  void clear() { size_ = 0; }

 private:
  void add_frame(std::size_t depth, const void* address, bool demangled);

  std::array<char, std::size_t{32} << 10> text_{};
  std::size_t size_ = 0;
};

}  // namespace takt::detail
