#include <cmath>

#include "messages.hpp"

namespace pendulum {

/// Keeps the pole upright and the cart at its set point, which a service call changes.
class Controller : public takt::Component {
 public:
  explicit Controller(takt::Setup& setup)
      : state_{setup.input<State>("state")},
        force_{setup.output<double>("force")},
        reach_{setup.param("reach", 1.0)} {
    setup.on_time("control", [this] { control(); });
    setup.on_call<double, bool>("set_point", [this](double position) {
      const bool accepted = std::abs(position) <= reach_;
      if (accepted) {
        set_point_ = position;
      }
      return accepted;
    });
  }

 private:
  void control() {
    State state{};
    state_.receive(state);
    // These gains put all four poles of the linearised loop at -4 /s.
    force_.send(13.05 * (state.position - set_point_) + 13.05 * state.speed + 65.3 * state.angle +
                14.52 * state.rate);
  }

  takt::Input<State> state_;
  takt::Output<double> force_;
  double reach_;
  double set_point_ = 0;
};
TAKT_COMPONENT(Controller, "pendulum/controller");

}  // namespace pendulum
