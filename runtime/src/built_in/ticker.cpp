#include <cstdint>

#include <takt/runtime/setup.hpp>

#include "built_in/built_in.hpp"

namespace takt::built_in {
namespace {

class Ticker final : public Component {
 public:
  explicit Ticker(Setup& setup) : out_{setup.output<std::uint64_t>("out")} {
    // A number that is refused is sent again at the next tick, so none is left out.
    setup.on_time("tick", [this] { next_ += out_.send(next_) == Status::ok ? 1 : 0; });
  }

 private:
  Output<std::uint64_t> out_;
  std::uint64_t next_ = 0;
};

}  // namespace

std::unique_ptr<Component> make_ticker(Setup& setup) {
  return std::make_unique<Ticker>(setup);
}

}  // namespace takt::built_in
