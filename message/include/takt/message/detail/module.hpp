#pragma once

#include <filesystem>
#include <stdexcept>
#include <string_view>

namespace takt::detail {

/// An optional part of Takt, such as a codec or a bridge. It is the library `takt_NAME`, which is
/// loaded only when something asks for it, so that no program maps libraries it has no use for.
///
/// The library defines one static object of a class that derives from this one, through one or
/// more interfaces. A program may link such a library, or hold the object itself.
class Module {
 public:
  Module(const Module&) = delete;
  Module& operator=(const Module&) = delete;
  virtual ~Module() = default;

 protected:
  /// Registers the object under `name`, for as long as the process lives.
  explicit Module(std::string_view name);
};

/// The text names the module, the cause, and how to get the module.
class MissingModule : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The module of that name if it is registered, and null otherwise. It loads nothing.
Module* find_module(std::string_view name);

/// Loads the module's library unless the module is registered. Throws MissingModule.
///
/// Threads: any, but during set-up only, since it takes locks and reads files.
Module& load_module(std::string_view name);

/// From now on, load_module() opens what `locate` returns in place of a module's usual file. Call
/// it before the process has a second thread.
void redirect_module_files(std::filesystem::path (*locate)(const std::filesystem::path& usual));

template <class Interface>
Interface& load_module(std::string_view name) {
  return dynamic_cast<Interface&>(load_module(name));
}

}  // namespace takt::detail
