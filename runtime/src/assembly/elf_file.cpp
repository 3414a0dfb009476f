#include "assembly/elf_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <stdexcept>
#include <system_error>

namespace takt::detail {
namespace {

[[noreturn]] void refuse_as_incomplete() {
  throw std::runtime_error{
      "it is cut short or damaged; wait until it has been written, or rebuild it"};
}

}  // namespace

ElfFile::ElfFile(const std::filesystem::path& path)
    : file_{::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)} {
  struct stat status{};
  if (!file_ || ::fstat(file_.get(), &status) != 0) {
    throw std::runtime_error{path.string() + ": " + std::generic_category().message(errno)};
  }
  if (!S_ISREG(status.st_mode)) {
    throw std::runtime_error{path.string() + " is not a file"};
  }
  size_ = static_cast<std::uint64_t>(status.st_size);
  // A linker may write the header last, and leave zeros in its place until then.
  const std::vector<char> magic = read<char>(0, SELFMAG);
  if (magic.front() != 0 && std::memcmp(magic.data(), ELFMAG, SELFMAG) != 0) {
    throw std::runtime_error{path.string() + " is not a shared library"};
  }
  const ElfW(Ehdr) header = read<ElfW(Ehdr)>(0, sizeof(ElfW(Ehdr))).front();
  if (header.e_ident[EI_CLASS] == ELFCLASSNONE) {
    refuse_as_incomplete();
  }
  if (header.e_ehsize != sizeof header || header.e_phentsize != sizeof(ElfW(Phdr))) {
    throw std::runtime_error{"it is no shared library for this kind of machine; rebuild it"};
  }
  segments_ = read<ElfW(Phdr)>(header.e_phoff, header.e_phnum * sizeof(ElfW(Phdr)));
  sections_ = read<ElfW(Shdr)>(header.e_shoff, header.e_shnum * sizeof(ElfW(Shdr)));
  for (const ElfW(Phdr) & segment : segments_) {
    if (segment.p_filesz > 0) {
      require_within(segment.p_offset, segment.p_filesz);
    }
  }
  // The section headers come last, so they are zeros in a file that was sized and is being filled.
  if (sections_.size() > 1 && sections_.back().sh_type == SHT_NULL) {
    refuse_as_incomplete();
  }
  read_dynamic_section();
}

std::vector<std::string> ElfFile::dynamic_texts(std::int64_t tag) const {
  std::vector<std::string> texts;
  for (const ElfW(Dyn) & entry : dynamic_) {
    if (entry.d_tag == tag) {
      texts.emplace_back(text_at(entry.d_un.d_val));
    }
  }
  return texts;
}

std::vector<std::uint32_t> ElfFile::noted_numbers(std::string_view owner,
                                                  std::uint32_t type) const {
  std::vector<std::uint32_t> numbers;
  for (const ElfW(Phdr) & segment : segments_) {
    if (segment.p_type != PT_NOTE) {
      continue;
    }
    const std::vector<char> notes = read<char>(segment.p_offset, segment.p_filesz);
    // Some linkers put notes of both alignments into one segment, so each place is tried.
    const std::size_t value_at = sizeof(ElfW(Nhdr)) + (owner.size() + 4) / 4 * 4;
    for (std::size_t at = 0; at + value_at + sizeof(std::uint32_t) <= notes.size(); at += 4) {
      ElfW(Nhdr) note{};
      std::memcpy(&note, &notes[at], sizeof note);
      if (note.n_namesz == owner.size() + 1 && note.n_descsz == sizeof(std::uint32_t) &&
          note.n_type == type &&
          std::string_view{&notes[at + sizeof note], owner.size()} == owner) {
        std::memcpy(&numbers.emplace_back(), &notes[at + value_at], sizeof(std::uint32_t));
      }
    }
  }
  return numbers;
}

bool ElfFile::mentions(std::string_view part) const {
  return !texts_.empty() &&
         ::memmem(texts_.data(), texts_.size(), part.data(), part.size()) != nullptr;
}

std::vector<std::string> ElfFile::exported(std::string_view prefix) const {
  std::vector<std::string> names;
  const auto table = std::ranges::find(sections_, ElfW(Word){SHT_DYNSYM}, &ElfW(Shdr)::sh_type);
  if (table != sections_.end() && mentions(prefix)) {
    for (const ElfW(Sym) & symbol : read<ElfW(Sym)>(table->sh_offset, table->sh_size)) {
      if (symbol.st_shndx != SHN_UNDEF && text_at(symbol.st_name).starts_with(prefix)) {
        names.emplace_back(text_at(symbol.st_name));
      }
    }
  }
  return names;
}

template <class Entry>
std::vector<Entry> ElfFile::read(std::uint64_t offset, std::uint64_t bytes) const {
  require_within(offset, bytes);
  std::vector<Entry> entries(bytes / sizeof(Entry));
  const std::size_t wanted = entries.size() * sizeof(Entry);
  if (wanted > 0 && ::pread(file_.get(), entries.data(), wanted, static_cast<off_t>(offset)) !=
                        static_cast<ssize_t>(wanted)) {
    refuse_as_incomplete();
  }
  return entries;
}

void ElfFile::require_within(std::uint64_t offset, std::uint64_t bytes) const {
  if (offset > size_ || bytes > size_ - offset) {
    refuse_as_incomplete();
  }
}

void ElfFile::read_dynamic_section() {
  const auto segment = std::ranges::find(segments_, ElfW(Word){PT_DYNAMIC}, &ElfW(Phdr)::p_type);
  if (segment == segments_.end()) {
    refuse_as_incomplete();
  }
  dynamic_ = read<ElfW(Dyn)>(segment->p_offset, segment->p_filesz);
  const auto value_of = [&](std::int64_t tag) -> std::uint64_t {
    const auto entry = std::ranges::find(dynamic_, tag, &ElfW(Dyn)::d_tag);
    if (entry == dynamic_.end()) {
      refuse_as_incomplete();
    }
    return entry->d_un.d_val;
  };
  const std::uint64_t address = value_of(DT_STRTAB);
  for (const ElfW(Phdr) & loaded : segments_) {
    if (loaded.p_type == PT_LOAD && address - loaded.p_vaddr < loaded.p_filesz) {
      texts_ = read<char>(loaded.p_offset + (address - loaded.p_vaddr), value_of(DT_STRSZ));
    }
  }
}

std::string_view ElfFile::text_at(std::uint64_t offset) const {
  if (offset >= texts_.size()) {
    refuse_as_incomplete();
  }
  return {&texts_[offset], ::strnlen(&texts_[offset], texts_.size() - offset)};
}

}  // namespace takt::detail
