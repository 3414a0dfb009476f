#pragma once

#include <string>

namespace takt::cli {

/// takt(1) in roff, from the commands as they are declared.
std::string man_page();

}  // namespace takt::cli
