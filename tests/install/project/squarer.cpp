#include <cstdint>

#include <takt/takt.hpp>

/// Squares `count` numbers, and finishes.
class Squarer : public takt::Component {
 public:
  explicit Squarer(takt::Setup& setup)
      : out_{setup.output<std::uint64_t>("out")}, left_{setup.param("count", 1)} {
    setup.on_message<std::uint64_t>("in", [this](std::uint64_t number) {
      out_.send(number * number);
      if (--left_ == 0) {
        finish();
      }
    });
  }

 private:
  takt::Output<std::uint64_t> out_;
  int left_;
};
TAKT_COMPONENT(Squarer, "squares/squarer");
