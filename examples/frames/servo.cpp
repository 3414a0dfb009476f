#include <string>

#include <takt/takt.hpp>

namespace frames {

/// A control loop that steers towards the line, wherever the viewer last saw it.
class Servo : public takt::Component {
 public:
  explicit Servo(takt::Setup& setup)
      : line_{setup.input<double>("line")}, notes_{setup.output<std::string>("notes")} {
    setup.on_time("steer", [this] {
      double target = position_;
      line_.receive(target);
      position_ += 0.01 * (target - position_);
    });
  }

  void on_peer(const takt::Peer& peer) override {
    if (peer.name == "viewer") {
      notes_.send(peer.up ? "servo: the viewer is up" : "servo: the viewer is gone; holding");
    }
  }

 private:
  takt::Input<double> line_;
  takt::Output<std::string> notes_;
  double position_ = 0;  ///< Stands in for a motor.
};
TAKT_COMPONENT(Servo, "frames/servo");

}  // namespace frames
