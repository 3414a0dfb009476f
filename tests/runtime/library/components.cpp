#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <stdexcept>

#include <takt/takt.hpp>

namespace {

/// Passes numbers on, and fails at one of them: every time, or only until its `marker` exists.
class Fragile : public takt::Component {
 public:
  explicit Fragile(takt::Setup& setup)
      : out_{setup.output<std::uint64_t>("out")},
        fails_at_{setup.param<std::uint64_t>("fails_at")},
        crashes_{setup.param("crashes", false)},
        marker_{setup.path("marker", "")} {
    setup.on_message<std::uint64_t>(
        "in", [this](std::uint64_t number, const takt::MessageInfo& info) {
          if (info.redelivered) {
            std::fprintf(stderr, "again: %d\n", static_cast<int>(number));
          }
          if (number == fails_at_ && !std::filesystem::exists(marker_)) {
            fail();
          }
          out_.send(number);
        });
  }

 private:
  void fail() const {
    std::ofstream{marker_} << "failed";
    if (crashes_) {
      std::_Exit(70);
    }
    throw std::runtime_error{"unlucky number"};
  }

  takt::Output<std::uint64_t> out_;
  std::uint64_t fails_at_;
  bool crashes_;
  std::filesystem::path marker_;
};

}  // namespace

TAKT_COMPONENT(Fragile, "test/fragile");
