// A retry strategy of one's own, as a template argument in core and by name in a system file.

#include <algorithm>
#include <chrono>
#include <exception>
#include <iostream>
#include <string_view>
#include <thread>

#include <takt/core/nbb.hpp>
#include <takt/takt.hpp>

using namespace std::chrono_literals;

namespace {

/// Naps for 1, 2 and 4 ms, and then gives up, however long the timeout is.
struct ThreeNaps {
  static constexpr bool sleeps = true;

  bool operator()(const takt::Attempt& attempt) const {
    if (attempt.number == 3) {
      return false;
    }
    const auto nap = 1ms * (1 << attempt.number);
    std::cout << "  nap of " << nap.count() << " ms\n";
    std::this_thread::sleep_for(std::min<takt::Duration>(nap, attempt.remaining));
    return true;
  }
};
TAKT_RETRY(ThreeNaps, "three_naps");

/// Receives once with a message waiting, and once without.
template <class Out, class In>
void try_twice(std::string_view title, Out& out, In& in) {
  std::cout << title << '\n';
  out.send(1.5);
  for (int round = 0; round < 2; ++round) {
    double value = 0;
    const takt::Status status = in.receive(value, 1h);
    std::cout << "  " << to_string(status) << '\n';
  }
}

}  // namespace

int main(int count, char** arguments) try {
  takt::Nbb<double, ThreeNaps> buffer{8};
  try_twice("buffer", buffer, buffer);

  takt::System system = takt::System::load(count > 1 ? arguments[1] : "custom_retry.yaml");
  auto out = system.output<double>("sender.out");
  auto in = system.input<double>("receiver.in");
  system.start();
  try_twice("port", out, in);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
