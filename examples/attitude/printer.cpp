#include <array>
#include <charconv>
#include <cstdint>
#include <string>

#include "messages.hpp"

namespace attitude {

/// Turns every `stride`th tilt into a row of CSV.
class Printer : public takt::Component {
 public:
  explicit Printer(takt::Setup& setup)
      : out_{setup.output<std::string>("rows")}, stride_{setup.param("stride", std::uint64_t{1})} {
    if (stride_ == 0) {
      setup.reject("stride", "must be at least 1");
    }
    setup.on_message<Tilt>("tilt", [this](const Tilt& tilt) {
      if (count_++ % stride_ == 0) {
        out_.send(text(tilt.time) + ',' + text(tilt.roll, 3) + ',' + text(tilt.pitch, 3));
      }
    });
  }

  void on_start() override { out_.send("time,roll,pitch"); }

 private:
  /// Without a count of decimals, as many as the value needs.
  template <class... Decimals>
  static std::string text(double value, Decimals... decimals) {
    std::array<char, 400> digits{};  // Enough for any double.
    char* const first = digits.data();
    const auto format = std::chars_format::fixed;
    return {first, std::to_chars(first, first + digits.size(), value, format, decimals...).ptr};
  }

  takt::Output<std::string> out_;
  std::uint64_t stride_;
  std::uint64_t count_ = 0;
};
TAKT_COMPONENT(Printer, "attitude/printer");

}  // namespace attitude
