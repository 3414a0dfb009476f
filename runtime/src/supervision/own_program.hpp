#pragma once

#include <string>
#include <vector>

#include <takt/core/detail/descriptor.hpp>

#include "supervision/child.hpp"

namespace takt::detail {

/// This program and Takt's libraries and modules as they are now. It can start them again after an
/// upgrade has replaced or removed their files.
class OwnProgram {
 public:
  OwnProgram();

  /// With this process's environment.
  ChildCommand command(std::vector<std::string> arguments) const;

  /// In the child: removes what command() had to add, and gives the process its usual name.
  static void settle_in_child();

 private:
  struct File {
    std::string path;
    std::string version;
    Descriptor held;
  };

  static File hold(const std::string& path);

  File program_;
  std::vector<File> libraries_;  ///< Those that this process has loaded.
  std::vector<File> modules_;    ///< The others, which a child may yet ask for.
};

}  // namespace takt::detail
