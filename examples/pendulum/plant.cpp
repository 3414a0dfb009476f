#include <algorithm>
#include <cmath>

#include "messages.hpp"

namespace pendulum {

/// Stands in for the hardware. Each run moves the model on by a millisecond.
class Plant : public takt::Component {
 public:
  explicit Plant(takt::Setup& setup)
      : force_{setup.input<double>("force")},
        out_{setup.output<State>("state")},
        state_{.angle = setup.param("angle", 0.1)} {
    setup.on_time("step", [this] { step(); });
    setup.on_message<bool>("brake", [this](bool) {
      state_ = {.position = state_.position, .angle = state_.angle, .braked = true};
    });
  }

 private:
  static constexpr double gravity = 9.81;   // m/s²
  static constexpr double cart_mass = 1;    // kg
  static constexpr double tip_mass = 0.1;   // kg
  static constexpr double length = 0.5;     // m
  static constexpr double most_force = 20;  // N
  static constexpr double interval = 1e-3;  // s

  void step() {
    double force = 0;
    force_.receive(force);
    if (!state_.braked) {
      move(std::clamp(force, -most_force, most_force));
    }
    out_.send(state_);
  }

  void move(double force) {
    const double sine = std::sin(state_.angle);
    const double cosine = std::cos(state_.angle);
    const double pull = tip_mass * sine * (length * state_.rate * state_.rate - gravity * cosine);
    const double acceleration = (force + pull) / (cart_mass + tip_mass * sine * sine);
    state_.speed += acceleration * interval;
    state_.rate += (gravity * sine - acceleration * cosine) / length * interval;
    state_.position += state_.speed * interval;
    state_.angle += state_.rate * interval;
  }

  takt::Input<double> force_;
  takt::Output<State> out_;
  State state_;
};
TAKT_COMPONENT(Plant, "pendulum/plant");

}  // namespace pendulum
