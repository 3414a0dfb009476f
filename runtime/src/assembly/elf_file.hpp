#pragma once

#include <link.h>

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include <takt/core/detail/descriptor.hpp>

namespace takt::detail {

/// What a shared library or a program says of itself. The file is read and never mapped, so none of
/// its code runs, and one that is cut short raises no SIGBUS.
///
/// Every function throws std::runtime_error with a clause that says what is wrong with the file.
class ElfFile {
 public:
  explicit ElfFile(const std::filesystem::path& path);

  /// The texts of the dynamic section's entries with that tag, such as DT_NEEDED.
  std::vector<std::string> dynamic_texts(std::int64_t tag) const;

  /// The values of the notes of that owner and type that hold one 32-bit number.
  std::vector<std::uint32_t> noted_numbers(std::string_view owner, std::uint32_t type) const;

  /// Whether it defines or needs a dynamic symbol whose name contains `part`.
  bool mentions(std::string_view part) const;

  /// The dynamic symbols that it defines whose names start with `prefix`. A file that has been
  /// stripped of its section headers gives none.
  std::vector<std::string> exported(std::string_view prefix) const;

 private:
  template <class Entry>
  std::vector<Entry> read(std::uint64_t offset, std::uint64_t bytes) const;
  void require_within(std::uint64_t offset, std::uint64_t bytes) const;
  void read_dynamic_section();
  std::string_view text_at(std::uint64_t offset) const;

  Descriptor file_;
  std::uint64_t size_ = 0;
  std::vector<ElfW(Phdr)> segments_;
  std::vector<ElfW(Shdr)> sections_;
  std::vector<ElfW(Dyn)> dynamic_;
  std::vector<char> texts_;
};

}  // namespace takt::detail
