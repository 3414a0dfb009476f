#include <iostream>

#include <takt/topology/detail/check.hpp>

#include "command.hpp"
#include "system_file.hpp"

namespace takt::cli {
namespace {

int check_file(const Arguments& arguments) {
  Diagnostics diagnostics;
  detail::check(read_system(arguments, diagnostics), diagnostics);
  std::cerr << diagnostics.to_string();
  return diagnostics.has_errors() ? exit_mistake : exit_done;
}

const Registration check_command{{.name = "check",
                                  .summary = "Find every mistake in a system file",
                                  .parameters = {file_parameter(), set_parameter()},
                                  .run = check_file}};

}  // namespace
}  // namespace takt::cli
