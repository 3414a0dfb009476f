#include "assembly/library_loading.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <iterator>
#include <mutex>
#include <set>
#include <sstream>
#include <stdexcept>
#include <string>

#include <fmt/format.h>

#include <takt/core/detail/text.hpp>
#include <takt/message/detail/protobuf_module.hpp>

#include "assembly/interface_check.hpp"

namespace takt::detail {
namespace {

namespace fs = std::filesystem;

constexpr int load_for_good = RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE;
constexpr std::string_view protobuf_advice =
    "build the generated code as one shared library, and link each component library to it";

bool is_loaded(const fs::path& name) {
  void* const library = dlopen(name.c_str(), RTLD_LAZY | RTLD_NOLOAD);
  return library != nullptr && dlclose(library) == 0;
}

/// For /proc/self/fd/N, the path that was opened or that a copy in memory is named after.
fs::path original_of(const fs::path& file) {
  if (!file.native().starts_with("/proc/") || file.parent_path().filename() != "fd") {
    return file;
  }
  std::error_code error;
  const std::string link = fs::read_symlink(file, error);
  std::string_view path = link;
  constexpr std::string_view in_memory = "/memfd:";
  constexpr std::string_view deleted = " (deleted)";
  path.remove_prefix(path.starts_with(in_memory) ? in_memory.size() : 0);
  path.remove_suffix(path.ends_with(deleted) ? deleted.size() : 0);
  return path.starts_with('/') ? fs::path{path} : file;
}

bool have_same_bytes(const fs::path& one, const fs::path& other) {
  using Bytes = std::istreambuf_iterator<char>;
  std::ifstream first{one, std::ios::binary};
  std::ifstream second{other, std::ios::binary};
  return first && second && std::equal(Bytes{first}, Bytes{}, Bytes{second}, Bytes{});
}

/// Where the dynamic linker looks for what a library needs, before it tries the system's folders.
std::vector<fs::path> search_path_of(const ElfFile& library, const fs::path& origin) {
  const std::vector<std::string> run_path = library.dynamic_texts(DT_RUNPATH);
  std::vector<std::string> lists =
      run_path.empty() ? library.dynamic_texts(DT_RPATH) : std::vector<std::string>{};
  if (const char* const list = std::getenv("LD_LIBRARY_PATH")) {
    lists.emplace_back(list);
  }
  lists.insert(lists.end(), run_path.begin(), run_path.end());
  std::vector<fs::path> folders;
  for (const std::string& list : lists) {
    for (const fs::path& folder : folders_in(list)) {
      const fs::path first = *folder.begin();
      folders.push_back(first == "$ORIGIN" || first == "${ORIGIN}"
                            ? origin / folder.lexically_relative(first)
                            : folder);
    }
  }
  return folders;
}

/// `needed` has the files of the libraries that it needs and that are yet to be loaded.
void* open_library(const fs::path& file, const std::vector<fs::path>& needed) {
  const fs::path original = original_of(file);
  if (original != file) {
    // The dynamic linker would take /proc/self/fd for the library's $ORIGIN.
    for (const fs::path& other : needed) {
      dlopen(other.c_str(), load_for_good);
    }
  }
  void* library = dlopen(file.c_str(), load_for_good);
  if (library == nullptr) {
    const std::string cause = dlerror();
    // A needed library that has no SONAME is found only by way of the true $ORIGIN.
    if (original != file && have_same_bytes(file, original)) {
      library = dlopen(original.c_str(), load_for_good);
    }
    if (library == nullptr) {
      const bool lacks_takt =
          cause.find("4takt") != std::string::npos || cause.find("libtakt_") != std::string::npos;
      throw std::runtime_error{cause + (lacks_takt ? "; rebuild it with this Takt" : "")};
    }
  }
  return library;
}

class LibraryLoader {
 public:
  void load(const fs::path& file) {
    const std::scoped_lock lock{mutex_};
    std::vector<fs::path> needed;
    const bool is_new = !is_loaded(file);
    if (is_new && file.has_parent_path()) {
      std::set<fs::path> seen;
      needed = inspect(file, seen);
    }
    void* library = nullptr;
    const auto open = [&] { library = open_library(file, needed); };
    if (const ProtobufModule* protobuf = process_has_protobuf() ? try_protobuf_module() : nullptr) {
      const std::string advice =
          fmt::format("cannot load {}: another library holds the same protobuf code; {}",
                      original_of(file).string(), protobuf_advice);
      protobuf->advise_on_clash(terminal_safe(advice), open);
    } else {
      open();
    }
    if (is_new) {
      loaded_.insert(library);
    }
    // This finds what only the dynamic linker knew where to look for.
    if (const std::optional<std::string> mismatch = loaded_interface_mismatch()) {
      throw std::runtime_error{*mismatch};
    }
  }

  bool has_loaded(void* library) {
    const std::scoped_lock lock{mutex_};
    return loaded_.contains(library);
  }

 private:
  /// Returns the files of the libraries that it needs and that are yet to be loaded.
  std::vector<fs::path> inspect(const fs::path& file, std::set<fs::path>& seen) const {
    const ElfFile library{file};
    if (const std::optional<std::string> mismatch = interface_mismatch(library)) {
      throw std::runtime_error{"it " + *mismatch};
    }
    refuse_known_protobuf_code(library);
    const std::vector<fs::path> folders = search_path_of(library, original_of(file).parent_path());
    std::vector<fs::path> files;
    for (const std::string& name : library.dynamic_texts(DT_NEEDED)) {
      // Two copies of generated code may come with this one library, so the module comes first.
      if (is_libprotobuf(name)) {
        try_protobuf_module();
      }
      const auto folder = std::ranges::find_if(folders, [&](const fs::path& candidate) {
        std::error_code error;
        return fs::is_regular_file(candidate / name, error);
      });
      if (folder == folders.end() || is_loaded(name) || !seen.insert(name).second) {
        continue;
      }
      files.push_back(*folder / name);
      try {
        inspect(files.back(), seen);
      } catch (const std::runtime_error& fault) {
        throw std::runtime_error{
            fmt::format("it needs {}: {}", files.back().string(), fault.what())};
      }
    }
    return files;
  }

  /// Protobuf takes each .proto file once. Code that the program exports is shared, and so is fine.
  void refuse_known_protobuf_code(const ElfFile& library) const {
    for (const std::string& table : library.exported("descriptor_table_")) {
      if (dlsym(RTLD_DEFAULT, table.c_str()) != nullptr) {
        continue;
      }
      for (void* const other : loaded_) {
        if (Dl_info holder{}; dladdr(dlsym(other, table.c_str()), &holder) != 0) {
          throw std::runtime_error{
              fmt::format("it holds the same generated protobuf code as {}; {}",
                          original_of(holder.dli_fname).string(), protobuf_advice)};
        }
      }
    }
  }

  std::mutex mutex_;
  std::set<void*> loaded_;
};

LibraryLoader& library_loader() {
  static LibraryLoader loader;
  return loader;
}

}  // namespace

std::vector<fs::path> folders_in(std::string_view list) {
  std::vector<fs::path> folders;
  std::istringstream entries{std::string{list}};
  for (std::string folder; std::getline(entries, folder, ':');) {
    if (!folder.empty()) {
      folders.emplace_back(folder);
    }
  }
  return folders;
}

void load_library(const fs::path& file) {
  library_loader().load(file);
}

bool is_loaded_for_a_system(void* library) {
  return library_loader().has_loaded(library);
}

}  // namespace takt::detail
