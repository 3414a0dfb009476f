#include <takt/takt.hpp>

namespace pendulum {

/// Applies the brake when the controller has been silent for its input's `expect_every`.
class Watchdog : public takt::Component {
 public:
  explicit Watchdog(takt::Setup& setup) : brake_{setup.output<bool>("brake")} {
    setup.on_message<double>("force", [](double) {});
  }

  void on_fault(const takt::Fault& fault) override {
    if (fault.kind == takt::Fault::Kind::silence) {
      brake_.send(true);
    }
  }

 private:
  takt::Output<bool> brake_;
};
TAKT_COMPONENT(Watchdog, "pendulum/watchdog");

}  // namespace pendulum
