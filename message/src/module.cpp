#include <takt/message/detail/module.hpp>

#include <dlfcn.h>

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <functional>
#include <map>
#include <mutex>
#include <string>

#include <fmt/format.h>

namespace takt::detail {
namespace {

struct ModuleTable {
  std::mutex mutex;
  std::map<std::string, Module*, std::less<>> by_name;
};

/// Never destroyed, because static destructors in any library may still look for a module.
ModuleTable& module_table() {
  static auto* const table = new ModuleTable;
  return *table;
}

/// Found as the library loads, because the program may change its working folder later.
const std::filesystem::path module_folder = [] {
  Dl_info library{};
  dladdr(reinterpret_cast<const void*>(&module_table), &library);
  std::error_code ignored;
  return std::filesystem::absolute(library.dli_fname, ignored).parent_path();
}();

std::filesystem::path (*locate_module)(const std::filesystem::path&) = nullptr;

}  // namespace

void redirect_module_files(std::filesystem::path (*locate)(const std::filesystem::path& usual)) {
  locate_module = locate;
}

Module::Module(std::string_view name) {
  const std::lock_guard lock{module_table().mutex};
  module_table().by_name.emplace(name, this);
}

Module* find_module(std::string_view name) {
  const std::lock_guard lock{module_table().mutex};
  const auto found = module_table().by_name.find(name);
  return found == module_table().by_name.end() ? nullptr : found->second;
}

Module& load_module(std::string_view name) {
  if (Module* const registered = find_module(name)) {
    return *registered;
  }
  // The name holds the whole version, because the interfaces between Takt's own libraries may
  // change with any release.
  const auto usual = module_folder / fmt::format("libtakt_{}.so." TAKT_LIBRARY_VERSION, name);
  const auto file = locate_module != nullptr ? locate_module(usual) : usual;
  const bool opened = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL) != nullptr;
  if (Module* const loaded = find_module(name)) {
    return *loaded;
  }
  std::string option{name};
  std::ranges::transform(option, option.begin(), [](unsigned char c) { return std::toupper(c); });
  throw MissingModule{fmt::format(
      "Takt's module '{}' cannot be loaded ({}): install the package takt-runtime, or build Takt "
      "with -DTAKT_WITH_{}=ON",
      name, opened ? "its library does not register it" : dlerror(), option)};
}

}  // namespace takt::detail
