#include <chrono>
#include <cmath>
#include <optional>

#include "messages.hpp"

namespace attitude {

/// A complementary filter. It follows the direction of gravity with the gyroscope, which drifts,
/// and pulls it slowly towards the accelerometer's reading, which shakes.
class Filter : public takt::Component {
 public:
  explicit Filter(takt::Setup& setup)
      : out_{setup.output<Tilt>("tilt")},
        time_constant_{setup.param("time_constant", takt::Duration{std::chrono::seconds{1}})} {
    if (time_constant_.count() <= 0) {
      setup.reject("time_constant", "must be above zero");
    }
    setup.on_message<Imu>("imu", [this](const Imu& imu) { out_.send(update(imu)); });
  }

 private:
  Tilt update(const Imu& imu) {
    double trust = 1;
    if (previous_time_) {
      const double step = imu.time - *previous_time_;
      turn(1, 2, imu.gyro[0] * degree * step);
      turn(2, 0, imu.gyro[1] * degree * step);
      turn(0, 1, imu.gyro[2] * degree * step);
      trust = step / (time_constant_.count() + step);
    }
    previous_time_ = imu.time;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      up_[axis] += trust * (imu.accel[axis] - up_[axis]);
    }
    const auto [x, y, z] = up_;
    return {imu.time, std::atan2(y, z) / degree, std::atan2(-x, std::hypot(y, z)) / degree};
  }

  /// The sensor turns from one axis towards the other, so it sees gravity turn back.
  void turn(std::size_t from, std::size_t to, double angle) {
    const Vector old = up_;
    up_[from] = old[from] * std::cos(angle) + old[to] * std::sin(angle);
    up_[to] = old[to] * std::cos(angle) - old[from] * std::sin(angle);
  }

  takt::Output<Tilt> out_;
  std::chrono::duration<double> time_constant_;
  std::optional<double> previous_time_;
  Vector up_{};
};
TAKT_COMPONENT(Filter, "attitude/filter");

}  // namespace attitude
