#include "assembly/interface_check.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <mutex>
#include <stdexcept>

#include <fmt/format.h>

#include <takt/message/detail/binary_interface.hpp>

namespace takt::detail {
namespace {

/// Interface 1 left no note. Whatever uses one of these has included a header that now leaves one.
constexpr std::array<std::string_view, 7> symbols_of_takt_users{
    "_ZN4takt13register_kind",
    "_ZN4takt6detail21register_message_type",
    "_ZN4takt6detail14register_retry",
    "_ZN4takt9Component",
    "_ZN4takt5Setup",
    "_ZN4takt6System",
    "_ZN4takt10Simulation"};

std::vector<std::uint32_t> interfaces_of(const ElfFile& file) {
  std::vector<std::uint32_t> numbers = file.noted_numbers("Takt", 1);
  if (numbers.empty() && file.mentions("_ZN4takt") &&
      std::ranges::any_of(symbols_of_takt_users,
                          [&](std::string_view symbol) { return file.mentions(symbol); })) {
    numbers.push_back(1);
  }
  for (const std::string& needed : file.dynamic_texts(DT_NEEDED)) {
    for (const std::string_view stem : {"libtakt_runtime.so.", "libtakt_topology.so.",
                                        "libtakt_message.so.", "libtakt_config.so."}) {
      if (needed.starts_with(stem)) {
        std::from_chars(needed.data() + stem.size(), needed.data() + needed.size(),
                        numbers.emplace_back());
      }
    }
  }
  return numbers;
}

using LoadedObjects = std::vector<std::pair<std::string, std::uintptr_t>>;

LoadedObjects loaded_objects() {
  LoadedObjects objects;
  dl_iterate_phdr(
      [](dl_phdr_info* object, std::size_t /*size*/, void* list) {
        static_cast<LoadedObjects*>(list)->emplace_back(object->dlpi_name, object->dlpi_addr);
        return 0;
      },
      &objects);
  return objects;
}

std::optional<std::string> mismatch_of_loaded(const std::string& name) {
  try {
    if (const auto mismatch = interface_mismatch(ElfFile{name.empty() ? "/proc/self/exe" : name})) {
      return (name.empty() ? program_invocation_name : name) + " " + *mismatch;
    }
    return std::nullopt;
  } catch (const std::runtime_error&) {
    return std::nullopt;  // Not all that is loaded has a file that can be read.
  }
}

/// A library's constructors run before those of whatever links it.
[[gnu::constructor]] void refuse_program_of_another_interface() {
  if (const std::optional<std::string> mismatch = loaded_interface_mismatch()) {
    std::fputs(("error: " + *mismatch + "\n").c_str(), stderr);
    std::_Exit(2);
  }
}

}  // namespace

std::optional<std::string> interface_mismatch(const ElfFile& file) {
  for (const std::uint32_t number : interfaces_of(file)) {
    if (number != TAKT_DETAIL_BINARY_INTERFACE) {
      return fmt::format(
          "was built for binary interface {} of Takt, and cannot run with interface {}; rebuild it",
          number, TAKT_DETAIL_BINARY_INTERFACE);
    }
  }
  return std::nullopt;
}

std::optional<std::string> loaded_interface_mismatch() {
  // Each object is judged once, while its file is still the one that was loaded.
  static std::mutex mutex;
  static std::map<LoadedObjects::value_type, std::optional<std::string>> verdicts;
  const LoadedObjects objects = loaded_objects();
  const std::scoped_lock lock{mutex};
  for (const auto& object : objects) {
    const auto [verdict, added] = verdicts.try_emplace(object);
    if (added) {
      verdict->second = mismatch_of_loaded(object.first);
    }
    if (verdict->second) {
      return verdict->second;
    }
  }
  return std::nullopt;
}

}  // namespace takt::detail
