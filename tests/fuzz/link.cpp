// Two honest nodes on a network that the input controls: nothing may be lost or repeated.

#include <cstdio>
#include <cstdlib>

#include "gateway/link_script.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  constexpr std::size_t longest_script = 512;
  const std::string failure = takt::test::run_link_script({data, std::min(size, longest_script)});
  if (!failure.empty()) {
    std::fputs(failure.c_str(), stderr);
    std::abort();
  }
  return 0;
}
